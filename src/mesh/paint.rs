//! What a slicer project says about printing a triangle: its extruder, and what is painted on it.
//!
//! PrusaSlicer, Bambu Studio and OrcaSlicer store paint as a code of hexadecimal digits, which is read from its
//! end. It lists a subdivision tree of the triangle, depth first. The two low bits of a node's digit count the
//! sides that are split. A leaf has 0 there, and its state in the two high bits. A state from 3 has 3 there, and
//! the rest is the sum of the following digits, up to the first that is not `F`.

use std::sync::Arc;

/// The family of slicers whose names a project uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Slicer {
    #[default]
    Prusa,
    /// Bambu Studio and OrcaSlicer.
    Bambu,
}

/// The things that can be painted: filaments, supports, seams and fuzzy skin, in this order.
pub const LAYERS: usize = 4;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Paint {
    /// The extruder of the triangle's object or part, from 1. 0 leaves the choice to the slicer.
    pub extruder: u8,
    /// For each layer, the state that covers most of the triangle. 0 is not painted.
    states: [u8; LAYERS],
    /// The code of each layer, if any subdivides the triangle. It holds only for the same corners in the same order.
    subdivisions: Option<Arc<[String; LAYERS]>>,
    /// Whether the triangle had a subdivision, and lost it.
    pub is_coarsened: bool,
    pub slicer: Slicer,
}

impl Paint {
    /// `None` if a code is damaged. An empty code is no paint.
    pub fn parse(codes: [&str; LAYERS], slicer: Slicer) -> Option<Self> {
        let (mut states, mut is_subdivided) = ([0; LAYERS], false);
        for (state, code) in states.iter_mut().zip(codes).filter(|(_, code)| !code.is_empty()) {
            let leaves = leaves(code)?;
            let mut shares = [0.0; 256];
            leaves.iter().for_each(|leaf| shares[usize::from(leaf.state)] += leaf.share);
            let by_share =
                |a: &u8, b: &u8| f64::total_cmp(&shares[usize::from(*a)], &shares[usize::from(*b)]);
            *state = leaves.iter().map(|leaf| leaf.state).max_by(by_share)?;
            is_subdivided |= leaves.len() > 1;
        }
        let subdivisions = is_subdivided.then(|| Arc::new(codes.map(str::to_owned)));
        Some(Self { states, subdivisions, slicer, ..Self::default() })
    }

    /// The code of each layer, which is empty where nothing is painted.
    pub fn codes(&self) -> [String; LAYERS] {
        let whole = |state: u8| if state == 0 { String::new() } else { leaf(state) };
        self.subdivisions.as_deref().cloned().unwrap_or_else(|| self.states.map(whole))
    }

    pub fn is_painted(&self) -> bool {
        self.states != [0; LAYERS] || self.is_subdivided()
    }

    pub fn is_subdivided(&self) -> bool {
        self.subdivisions.is_some()
    }

    /// The filament that prints most of the triangle, from 1, or 0 if none is chosen.
    pub fn filament(&self) -> u8 {
        if self.states[0] == 0 { self.extruder } else { self.states[0] }
    }

    /// Paints the triangle with its extruder's filament, wherever no filament is painted already. This keeps the
    /// choice for a triangle whose object has several.
    pub fn with_extruder_painted(&self) -> Self {
        let mut painted = self.clone();
        painted.states[0] = self.filament();
        if let Some(codes) = painted.subdivisions.as_mut().filter(|_| self.extruder != 0) {
            let code = &mut Arc::make_mut(codes)[0];
            let tree = if code.is_empty() { "0" } else { code.as_str() };
            let mut filled = tree.to_owned();
            // Leaves come from the end of the code, so a replacement does not move the later ones.
            for blank in leaves(tree).into_iter().flatten().filter(|leaf| leaf.state == 0) {
                filled.replace_range(blank.position..=blank.position, &leaf(self.extruder));
            }
            *code = filled;
        }
        painted
    }

    /// The paint for a part or a mirror image of the triangle: each layer has its main state all over.
    pub fn coarsened(&self) -> Self {
        Self { subdivisions: None, is_coarsened: self.is_coarsened || self.is_subdivided(), ..*self }
    }

    /// The paint for a new face that is to print as this one does. Supports and seams do not apply to it.
    pub fn filament_alone(&self) -> Self {
        let states = [self.states[0], 0, 0, 0];
        Self { extruder: self.extruder, states, slicer: self.slicer, ..Self::default() }
    }
}

/// The code of a leaf.
fn leaf(state: u8) -> String {
    match state {
        0..3 => format!("{:X}", state << 2),
        _ => format!("{:X}{}C", (state - 3) % 15, "F".repeat(usize::from((state - 3) / 15))),
    }
}

struct Leaf {
    state: u8,
    /// Its share of the triangle's area.
    share: f64,
    /// Where in the code its first digit to be read stands.
    position: usize,
}

fn leaves(code: &str) -> Option<Vec<Leaf>> {
    let mut digits = code.bytes().rev().map(|digit| char::from(digit).to_digit(16).map(|digit| digit as u8));
    let (mut leaves, mut shares) = (Vec::new(), vec![1.0]);
    while let Some(share) = shares.pop() {
        let (digit, position) = (digits.next()??, digits.len());
        // A code lists a node's last child first.
        let children: &[f64] = [&[][..], &[0.5; 2], &[0.25, 0.25, 0.5], &[0.25; 4]][usize::from(digit & 3)];
        shares.extend(children.iter().map(|child| child * share));
        if children.is_empty() {
            let mut state = digit >> 2;
            let mut continues = state == 3;
            while continues {
                let more = digits.next()??;
                (state, continues) = (state.checked_add(more)?, more == 15);
            }
            leaves.push(Leaf { state, share, position });
        }
    }
    digits.next().is_none().then_some(leaves)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filament(code: &str) -> Option<Paint> {
        Paint::parse([code, "", "", ""], Slicer::Prusa)
    }

    #[test]
    fn whole_triangles_have_the_slicers_codes() {
        for (state, code) in [(1, "4"), (2, "8"), (3, "0C"), (16, "DC"), (18, "0FC")] {
            let paint = filament(code).unwrap();
            assert_eq!((paint.filament(), paint.is_subdivided(), &*paint.codes()[0]), (state, false, code));
        }
    }

    #[test]
    fn a_subdivided_triangle_keeps_its_code_until_it_is_coarsened_to_its_main_state() {
        // Two sides are split: the half has filament 2, and the quarters have 1 and 3.
        let paint = filament("0C482").unwrap();
        assert_eq!(paint.codes()[0], "0C482");
        let coarse = paint.coarsened();
        assert_eq!((&*coarse.codes()[0], coarse.is_coarsened), ("8", true));
    }

    #[test]
    fn the_extruder_fills_only_the_blank_leaves() {
        let paint = Paint { extruder: 4, ..filament("00C803").unwrap() };
        assert_eq!(paint.with_extruder_painted().codes()[0], "1C0C81C3");
    }

    #[test]
    fn damaged_codes_are_refused() {
        assert!(["C", "3", "44", "G", "81"].iter().all(|code| filament(code).is_none()));
    }
}
