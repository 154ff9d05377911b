//! Fallible allocation, so that a file too large for memory gives an error and not an abort.

use std::io::Read;

use super::ReadError;
use crate::formats::limits::MAX_UNPACKED_BYTES;

/// `Vec::push` for a list whose length depends on the file.
#[inline(always)]
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) -> Result<(), ReadError> {
    if list.len() == list.capacity() {
        list.try_reserve(1)?;
    }
    list.push(item);
    Ok(())
}

pub(crate) fn with_capacity<T>(capacity: usize) -> Result<Vec<T>, ReadError> {
    let mut list = Vec::new();
    list.try_reserve_exact(capacity)?;
    Ok(list)
}

pub(crate) fn filled<T: Clone>(item: T, length: usize) -> Result<Vec<T>, ReadError> {
    let mut list = with_capacity(length)?;
    list.resize(length, item);
    Ok(list)
}

/// Reads a stream of unknown length to its end, up to [`MAX_UNPACKED_BYTES`].
pub(crate) fn read_all(source: impl Read) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    source.take(MAX_UNPACKED_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_UNPACKED_BYTES {
        return Err(ReadError::past_limit(MAX_UNPACKED_BYTES >> 30, "GiB from a pipe or a compressed file"));
    }
    Ok(bytes)
}

/// The number of bytes that decompression and instancing may still produce for one file.
pub(crate) struct ByteBudget(u64);

impl ByteBudget {
    pub fn new() -> Self {
        Self(MAX_UNPACKED_BYTES)
    }

    pub fn spend(&mut self, bytes: u64) -> Result<(), ReadError> {
        let past = || ReadError::past_limit(MAX_UNPACKED_BYTES >> 30, "GiB when unpacked");
        self.0 = self.0.checked_sub(bytes).ok_or_else(past)?;
        Ok(())
    }
}

/// Makes a trial allocation of `bytes`. Call it before code that would abort if memory ran out.
pub(crate) fn ensure_available(bytes: usize) -> Result<(), ReadError> {
    std::hint::black_box(with_capacity::<u8>(bytes)?);
    Ok(())
}
