//! MTL material libraries.
//!
//! Reading takes the names that an OBJ file uses and gives their materials. Each library is split into
//! statements and normalised, and tobj parses the colours and textures from it. All other statements are
//! kept as text. Writing takes materials and gives the text of one library.

mod appearance;
mod read;
mod statements;
mod write;

pub(super) use read::look_up;
pub(super) use write::write;

use crate::mesh::attributes::MtlStatement;

fn keyword_is(statement: &MtlStatement, keyword: &str) -> bool {
    statement.words.split(' ').next().is_some_and(|first| first.eq_ignore_ascii_case(keyword))
}
