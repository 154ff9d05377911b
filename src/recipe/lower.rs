//! From statements to nodes: obeys the modifiers, and hands `$fn` and its like down the tree.

use std::sync::Arc;

use super::RecipeError;
use super::arguments::Arguments;
use super::error::Spot;
use super::imports::Request;
use super::node::{Facets, Kind, Node};
use super::syntax::Statement;
use super::vocabulary::{Meaning, meaning};

/// A node whose children are still to come.
struct Pending {
    node: Node,
    facets: Facets,
    /// Where its descendants start among the nodes, and where they end among the statements.
    first: usize,
    end: usize,
}

/// The nodes, and the files that some of them still wait for.
pub fn lower(statements: Vec<Statement>, text: &Arc<str>) -> Result<(Vec<Node>, Vec<Request>), RecipeError> {
    let root = marked_root(&statements);
    let (mut next, end) = root.map_or((0, statements.len()), |root| (root, statements[root].end));
    let mut ancestors = statements[..next].iter().filter(|earlier| earlier.end > next);
    let facets =
        ancestors.try_fold(Facets::DEFAULT, |facets, above| Arguments::new(above, text).facets(facets))?;

    let (mut nodes, mut requests) = (Vec::new(), Vec::new());
    let mut pending = vec![Pending { node: Node::new(Kind::Union), facets, first: 0, end }];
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
        let facets = arguments.facets(parent.facets)?;
        let meaning = meaning(&mut arguments, facets)?;
        if statement.end > next && matches!(meaning, Meaning::Import { .. } | Meaning::Node(Kind::Shape(_))) {
            let fault = RecipeError::malformed(format!("`{}` takes no children", statement.name));
            return Err(fault.remedy("end it with `;`").at(text, statements[next].offset));
        }
        let spot = Some(Spot::new(text, statement.offset));
        let kind = match meaning {
            Meaning::Node(kind) => kind,
            Meaning::Import { file, centred } => {
                requests.push(Request { node: nodes.len(), file, centred });
                let placeholder = Node { spot: spot.clone(), ..Node::new(Kind::Union) };
                nodes.extend([placeholder.clone(), Node { descendants: 1, ..placeholder }]);
                continue;
            }
        };
        let node = Node { digits: arguments.digits(), spot, ..Node::new(kind) };
        pending.push(Pending { node, facets, first: nodes.len(), end: statement.end });
    }
}

/// The first statement with a `!`, outside those with a `*`.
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
