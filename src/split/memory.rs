//! What one face learns that saves its neighbours work.

use crate::classify::Sides;

/// The operands that last dropped something. Neighbouring faces tend to fall to the same ones.
pub struct Suspects([u32; 4]);

impl Suspects {
    pub const NONE: Self = Self([u32::MAX; 4]);

    pub fn add(&mut self, operand: u32) {
        let mut displaced = operand;
        for suspect in &mut self.0 {
            displaced = std::mem::replace(suspect, displaced);
            if displaced == operand {
                break;
            }
        }
    }

    pub fn bring_forward(&self, operands: &mut [u32]) {
        let mut front = 0;
        for suspect in self.0 {
            if let Some(found) = operands[front..].iter().position(|&operand| operand == suspect) {
                operands.swap(front, front + found);
                front += 1;
            }
        }
    }
}

/// Whether recent vertices are inside recent operands. A key is a solid, its vertex, and the operand.
pub struct Answers([([u32; 3], Sides); Self::SLOTS]);

impl Answers {
    const SLOTS: usize = 512;
    pub const NONE: Self = Self([([u32::MAX; 3], Sides::UNKNOWN); Self::SLOTS]);

    fn slot([_, vertex, operand]: [u32; 3]) -> usize {
        vertex.wrapping_add(operand.wrapping_mul(0x9e37_79b9) >> 16) as usize % Self::SLOTS
    }

    pub fn get(&self, key: [u32; 3]) -> Option<Sides> {
        let (known, sides) = self.0[Self::slot(key)];
        (known == key).then_some(sides)
    }

    pub fn put(&mut self, key: [u32; 3], sides: Sides) {
        self.0[Self::slot(key)] = (key, sides);
    }
}
