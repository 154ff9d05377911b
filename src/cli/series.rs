//! Numbered output files: `{}` in OUT stands for the number of a part or a layer.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use super::{console, text};

/// An output path that has `{}` in it.
pub struct Series(PathBuf);

impl Series {
    pub fn of(path: &Path) -> Option<Self> {
        memchr::memmem::find(path.as_os_str().as_bytes(), b"{}").map(|_| Self(path.to_owned()))
    }

    /// The path to check before the count is known: the first of a series, or else `path` itself.
    pub fn first_or_only(path: &Path) -> PathBuf {
        Self(path.to_owned()).path(1, 1)
    }

    /// The path of one of `count` files. Numbers start at 1, and have leading zeros so that the names sort.
    pub fn path(&self, number: usize, count: usize) -> PathBuf {
        let digits = format!("{number:0width$}", width = count.to_string().len());
        let (mut rest, mut path) = (self.0.as_os_str().as_bytes(), Vec::new());
        while let Some(at) = memchr::memmem::find(rest, b"{}") {
            path.extend([&rest[..at], digits.as_bytes()].concat());
            rest = &rest[at + 2..];
        }
        OsString::from_vec([&path, rest].concat()).into()
    }

    /// The names of `count` files, for a message.
    pub fn range(&self, count: usize) -> String {
        let [first, last] = [1, count].map(|number| text::path(&self.path(number, count)));
        match count {
            0 => "no file".into(),
            1 => first,
            _ => format!("{first} to {last}"),
        }
    }

    /// Warns if there is a file of the series that is not among the `count`. A shell pattern would take it for one of them.
    pub fn warn_of_leftovers(&self, count: usize) {
        let is_own_width = |other: &usize| count > 0 && other.ilog10() == count.ilog10();
        let other_widths = (0..7).map(|zeros| 10usize.pow(zeros)).filter(|other| !is_own_width(other));
        let mut others =
            [self.path(count + 1, count)].into_iter().chain(other_widths.map(|other| self.path(1, other)));
        if let Some(leftover) = others.find(|path| path.exists()) {
            console::warn(format_args!(
                "{} is not from this run, and is left as it is",
                text::path(&leftover)
            ));
        }
    }
}
