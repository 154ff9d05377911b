//! Lowers statements to nodes: applies the modifiers, and passes `$fn`, `$fa` and `$fs` down the tree.

use std::sync::Arc;

use super::RecipeError;
use super::arguments::Arguments;
use super::builtins::{Builtin, resolve};
use super::error::SourceLocation;
use super::imports::ImportRequest;
use super::node::{Kind, Node, Resolution};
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

/// Returns the nodes in post-order, and the imports that are still to be read into placeholder nodes.
pub fn lower(
    statements: Vec<Statement>,
    text: &Arc<str>,
) -> Result<(Vec<Node>, Vec<ImportRequest>), RecipeError> {
    let root = marked_root(&statements);
    let (mut next, end) = root.map_or((0, statements.len()), |root| (root, statements[root].end));
    let mut ancestors = statements[..next].iter().filter(|earlier| earlier.end > next);
    let resolution = ancestors.try_fold(Resolution::DEFAULT, |resolution, above| {
        Arguments::new(above, text).resolution(resolution)
    })?;

    let (mut nodes, mut requests) = (Vec::new(), Vec::new());
    let mut pending = vec![Pending { node: Node::new(Kind::Union), resolution, first: 0, end }];
    loop {
        while let Some(Pending { node, first, .. }) = pending.pop_if(|last| last.end == next) {
            nodes.push(Node { descendants: nodes.len() - first, ..node });
        }
        let Some(parent) = pending.last() else { return Ok((nodes, requests)) };
        let statement = &statements[next];
        if statement.modifiers.disabled || (statement.modifiers.background && root != Some(next)) {
            next = statement.end;
            continue;
        }
        next += 1;
        let mut arguments = Arguments::new(statement, text);
        let resolution = arguments.resolution(parent.resolution)?;
        let builtin = resolve(&mut arguments, resolution)?;
        if statement.end > next && matches!(builtin, Builtin::Import { .. } | Builtin::Node(Kind::Shape(_))) {
            let error = RecipeError::malformed(format!("`{}` takes no children", statement.name));
            return Err(error.remedy("end it with `;`").at(text, statements[next].offset));
        }
        let location = Some(SourceLocation::new(text, statement.offset));
        let kind = match builtin {
            Builtin::Node(kind) => kind,
            Builtin::Import { file, centred } => {
                requests.push(ImportRequest { node: nodes.len(), file, centred });
                let placeholder = Node { location: location.clone(), ..Node::new(Kind::Union) };
                nodes.extend([placeholder.clone(), Node { descendants: 1, ..placeholder }]);
                continue;
            }
        };
        let node = Node { digits: arguments.digits(), location, ..Node::new(kind) };
        pending.push(Pending { node, resolution, first: nodes.len(), end: statement.end });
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
