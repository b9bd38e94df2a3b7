//! Turns a table, such as Sparrow's CSV, into what the same list would be as JSON.

use anyhow::{Context, Result, ensure};

use super::entry::names_an_outpoint;
use crate::json::Json;

/// A title or a note may stand above the headings.
const MAX_LINES_ABOVE: usize = 20;
const MIN_ADDRESS_CHARS: usize = 26;

pub fn read(text: &str) -> Result<Json> {
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    if lines.iter().all(|line| line.trim().parse::<bitcoin::OutPoint>().is_ok()) {
        return Ok(Json::List(lines.into_iter().map(|line| Json::Text(line.to_owned())).collect()));
    }
    let starts =
        (0..lines.len().min(MAX_LINES_ABOVE)).flat_map(|line| b",;\t|".map(|delimiter| (line, delimiter)));
    let mut tables = starts.filter_map(|(line, delimiter)| {
        let headings = rows(lines[line], delimiter).pop()?;
        let is_headings = headings.len() > 1 && names_an_outpoint(&object(&headings, &headings));
        is_headings.then(|| (headings, rows(&lines[line + 1..].join("\n"), delimiter)))
    });
    let (headings, rows) = tables.next().context(
        "it is neither JSON nor a table with a column \"Output\" or \"txid\"; export the wallet's list of UTXOs",
    )?;
    let mut entries = Vec::new();
    let is_blank = |cells: &[String]| cells.iter().all(String::is_empty);
    // Totals, units and repeated headings have no cell as long as a txid or an address.
    for row in rows
        .iter()
        .filter(|row| row.iter().any(|cell| cell.split(' ').any(|word| word.len() >= MIN_ADDRESS_CHARS)))
    {
        ensure!(
            is_blank(row.get(headings.len()..).unwrap_or_default()),
            "UTXO {} has more cells than there are headings; put quotes around any with a comma",
            entries.len() + 1
        );
        entries.push(object(&headings, row));
    }
    Ok(Json::List(entries))
}

fn rows(text: &str, delimiter: u8) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true).comment(Some(b'#')).trim(csv::Trim::All);
    // No error is lost here: rows of any length are allowed, and the text is in memory.
    let records = reader.from_reader(text.as_bytes()).into_records().flatten();
    records.map(|record| record.iter().map(|cell| cell.trim_matches('"').to_owned()).collect()).collect()
}

fn object(headings: &[String], row: &[String]) -> Json {
    let cells = headings.iter().zip(row).filter(|(_, cell)| !cell.is_empty());
    Json::Object(cells.map(|(heading, cell)| (heading.clone(), Json::Text(cell.clone()))).collect())
}
