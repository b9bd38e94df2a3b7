//! Prints results, tables and questions. Results go to standard output, and progress and questions to
//! standard error.

use std::fmt::Display;
use std::io::Write;

use anyhow::Result;
use comfy_table::{CellAlignment, Table, presets};
use serde_json::Value;

use crate::exit::Exit;
use runeway_format::plain;

/// A command's result, as text for people and as JSON for programs.
pub struct Report {
    pub text: String,
    pub json: Value,
}

impl Report {
    /// The report of a command that has nothing to show but its success.
    pub fn done() -> Self {
        Self::new("Done.", serde_json::json!({"done": true}))
    }

    pub fn new(text: impl Into<String>, json: Value) -> Self {
        Self { text: text.into(), json }
    }

    /// JSON takes one line, so that a long-running command can print one result after another.
    pub fn print(&self, as_json: bool) -> Result<()> {
        let text = if as_json { self.json.to_string() } else { plain(self.text.trim_end()) };
        Ok(writeln!(std::io::stdout(), "{text}")?)
    }
}

pub fn progress(line: impl Display) {
    eprintln!("{}", plain(&line.to_string()));
}

pub fn confirm(question: &str) -> Result<()> {
    eprint!("{question} [y/N] ");
    let mut answer = String::new();
    if std::io::stdin().read_line(&mut answer)? == 0 {
        return Err(Exit::Declined("nothing was done: there is nobody to ask, and no --yes").into());
    }
    let is_yes = ["y", "yes"].contains(&answer.trim().to_lowercase().as_str());
    if is_yes { Ok(()) } else { Err(Exit::Declined("nothing was done").into()) }
}

/// A heading that starts with ">" aligns its column to the right.
pub fn table<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(headings.map(|heading| heading.trim_start_matches('>')));
    table.add_rows(rows);
    for (column, heading) in table.column_iter_mut().zip(headings) {
        column.set_padding((0, 2));
        if heading.starts_with('>') {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt() + "\n"
}
