//! Index types. Each is a `u32` that indexes slices directly, so that a signature tells what it takes.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;

pub trait Id: Copy + Debug + Default + Ord + Hash + Send + Sync {
    /// Stands for no item, where an `Option` would double the size of a large table.
    const NONE: Self;

    fn new(index: usize) -> Self;
    fn index(self) -> usize;

    #[inline(always)]
    fn range(indices: Range<usize>) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        indices.map(Self::new)
    }

    /// Each item of a list, after its index.
    #[inline(always)]
    fn enumerate<T>(items: &[T]) -> impl DoubleEndedIterator<Item = (Self, &T)> + Clone {
        items.iter().enumerate().map(|(index, item)| (Self::new(index), item))
    }
}

/// For the public [`Mesh`](super::Mesh), and for labels that never leave a function.
impl Id for u32 {
    const NONE: Self = Self::MAX;

    #[inline(always)]
    fn new(index: usize) -> Self {
        index as Self
    }

    #[inline(always)]
    fn index(self) -> usize {
        self as usize
    }
}

/// Defines a type that implements [`Id`] and indexes slices and vectors.
macro_rules! define_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $crate::mesh::id::Id for $name {
            const NONE: Self = Self(u32::MAX);

            #[inline(always)]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        $crate::mesh::id::define_id!(@index $name, [T]);
        $crate::mesh::id::define_id!(@index $name, Vec<T>);
    };
    (@index $name:ident, $list:ty) => {
        impl<T> std::ops::Index<$name> for $list {
            type Output = T;

            #[inline(always)]
            #[track_caller]
            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $list {
            #[inline(always)]
            #[track_caller]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    };
}
pub(crate) use define_id;

define_id! {
    /// A point of a [`Surface`](super::surface::Surface).
    VertexId
}

define_id! {
    /// A triangle of a [`Surface`](super::surface::Surface).
    FaceId
}

/// The input face that a triangle takes its attributes from. Faces are counted through all operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SourceFace(u32);

impl SourceFace {
    /// The limit on triangles leaves this bit free.
    const ADDED: u32 = 1 << 31;

    #[inline(always)]
    pub fn new(face: FaceId) -> Self {
        Self(face.0)
    }

    #[inline(always)]
    pub fn face(self) -> FaceId {
        FaceId(self.0 & !Self::ADDED)
    }

    /// The source for a new triangle, such as one that fills a hole, that is not part of this face.
    pub fn for_added_face(self) -> Self {
        Self(self.0 | Self::ADDED)
    }

    pub fn is_added_face(self) -> bool {
        self.0 & Self::ADDED != 0
    }
}
