//! The list of commands in `meshbool --help`, grouped by task. clap can only list them under one heading.

use std::fmt::Write;

use clap::Subcommand;
use clap::builder::{StyledStr, Styles};

use super::commands::Command;

const GROUPS: [(&str, &[&str]); 7] = [
    ("Booleans", &["union", "intersection", "difference", "xor", "eval"]),
    ("Cut and split", &["cut", "trim", "section", "parts", "decompose"]),
    ("Reshape", &["repair", "thicken", "offset", "hollow", "minkowski", "hull"]),
    ("Convert and view", &["convert", "preview"]),
    ("Inspect", &["info", "check", "compare"]),
    ("Measure", &["distance", "clash", "contains", "clip"]),
    ("Help", &["completions", "man", "help"]),
];

/// The layout of the help, with the groups in place of clap's list.
pub fn template() -> StyledStr {
    let (all, styles) = (Command::augment_subcommands(clap::Command::new("")), Styles::default());
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let mut text = StyledStr::from("{about-with-newline}\n{usage-heading} {usage}\n");
    // Writing to a string cannot fail.
    for (heading, names) in GROUPS {
        let _ = writeln!(text, "\n{header}{heading}:{header:#}");
        for name in names {
            let about = all.find_subcommand(name).and_then(clap::Command::get_about);
            let about =
                about.map_or("Print this list, or the help of a command".into(), StyledStr::to_string);
            let _ = writeln!(text, "  {literal}{name:14}{literal:#}{about}");
        }
    }
    let _ = write!(text, "\n{header}Options:{header:#}\n{{options}}{{after-help}}");
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_command_has_one_short_line() {
        let (all, text) = (Command::augment_subcommands(clap::Command::new("")), template().to_string());
        for name in all.get_subcommands().map(clap::Command::get_name) {
            assert_eq!(text.matches(&format!("\n  {name} ")).count(), 1, "{name}");
        }
        assert_eq!(text.matches("\n  ").count(), all.get_subcommands().count() + 1);
        assert_eq!(text.lines().find(|line| line.len() > 80), None);
    }
}
