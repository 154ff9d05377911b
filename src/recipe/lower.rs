//! Lowers statements to nodes: applies the modifiers, and passes `$fn`, `$fa` and `$fs` down the tree.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::RecipeError;
use super::arguments::Arguments;
use super::builtins::{Builtin, resolve};
use super::error::SourceLocation;
use super::node::{Kind, Node, Resolution};
use super::request::Request;
use super::syntax::Statement;

/// A node whose children are still to come.
struct Pending {
    node: Node,
    resolution: Resolution,
    /// The index among the nodes of this node's first descendant.
    first: usize,
    /// The index of the first statement after this node's subtree.
    end: usize,
}

/// The nodes that are to hold a shape, once it is read.
pub struct Placeholder {
    pub request: Request,
    pub nodes: Vec<usize>,
}

/// What all statements with the same text and resolution share.
struct Resolved {
    kind: Option<Arc<Kind>>,
    placeholder: Option<usize>,
    digits: u8,
}

/// Returns the nodes in post-order, and those of them that are still to be read.
pub fn lower(
    statements: Vec<Statement>,
    text: &Arc<str>,
) -> Result<(Vec<Node>, Vec<Placeholder>), RecipeError> {
    let root = marked_root(&statements);
    let (mut next, end) = root.map_or((0, statements.len()), |root| (root, statements[root].end));
    let mut ancestors = statements[..next].iter().filter(|earlier| earlier.end > next);
    let resolution = ancestors.try_fold(Resolution::DEFAULT, |resolution, above| {
        Arguments::new(above, text).resolution(resolution)
    })?;

    let (mut nodes, mut placeholders, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut pending = vec![Pending { node: Node::new(Kind::Union), resolution, first: 0, end }];
    loop {
        while let Some(Pending { node, first, .. }) = pending.pop_if(|last| last.end == next) {
            nodes.push(Node { descendants: nodes.len() - first, ..node });
        }
        let Some(parent) = pending.last() else { return Ok((nodes, placeholders)) };
        let statement = &statements[next];
        if statement.modifiers.disabled || (statement.modifiers.background && root != Some(next)) {
            next = statement.end;
            continue;
        }
        next += 1;
        let mut arguments = Arguments::new(statement, text);
        let resolution = arguments.resolution(parent.resolution)?;
        let Resolution { segment_count, min_angle, min_length } = resolution;
        let key = (statement.source, [segment_count, min_angle, min_length].map(f64::to_bits));
        let resolved = match known.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let Builtin { kind, request } = resolve(&mut arguments, resolution)?;
                let placeholder = request.is_some().then_some(placeholders.len());
                placeholders.extend(request.map(|request| Placeholder { request, nodes: Vec::new() }));
                entry.insert(Resolved { kind: kind.map(Arc::new), placeholder, digits: arguments.digits() })
            }
        };
        if statement.end > next && matches!(resolved.kind.as_deref(), None | Some(Kind::Shape(_))) {
            let error = RecipeError::malformed(format!("`{}` takes no children", statement.name));
            return Err(error.remedy("end it with `;`").at(text, statements[next].offset));
        }
        let (first, location) = (nodes.len(), Some(SourceLocation::new(text, statement.offset)));
        let node = |kind| Node { kind, descendants: 0, digits: resolved.digits, location: location.clone() };
        if let Some(placeholder) = resolved.placeholder {
            placeholders[placeholder].nodes.push(first);
            nodes.push(node(Arc::new(Kind::Union)));
        }
        if let Some(kind) = &resolved.kind {
            pending.push(Pending { node: node(Arc::clone(kind)), resolution, first, end: statement.end });
        }
    }
}

/// The first statement with the root modifier `!`, outside subtrees that `*` disables.
fn marked_root(statements: &[Statement]) -> Option<usize> {
    let mut next = 0;
    loop {
        let statement = statements.get(next)?;
        match (statement.modifiers.disabled, statement.modifiers.root) {
            (true, _) => next = statement.end,
            (false, true) => return Some(next),
            (false, false) => next += 1,
        }
    }
}
