//! Reads the files that users give, in whichever encoding and with whichever line ends their editor
//! saved them.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::de::DeserializeOwned;

use crate::exit::bad_input;
use crate::json::Json;
use crate::secret;

const MAX_FILE_BYTES: u64 = 64 << 20;

/// The path "-" is standard input.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_whole(path).map_err(bad_input)
}

fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let context = || format!("cannot read {}", path.display());
    ensure!(
        path.exists() || !secret::may_be_in(&path.to_string_lossy()),
        "there is no such file, and its name is not shown because it may be a private key; \
         this takes the name of a file, so save the key or the data in one"
    );
    let source: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path).with_context(context)?)
    };
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).with_context(context)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "{} is larger than 64 MiB", path.display());
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=u8::MAX, ..] => (UTF_16BE, 0),
        [1..=u8::MAX, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text
        .filter(|text| !text.contains('\0'))
        .context("it is neither UTF-8 nor UTF-16; save it as UTF-8")?;
    Ok(text.into_owned())
}

/// Reads a text file, and turns every line end into "\n".
pub fn read_text(path: &Path) -> Result<String> {
    let text = decode_text(&read_bytes(path)?).map_err(|cause| unusable(path, cause))?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads strict JSON that a program wrote, back into the type that it came from.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let text = read_text(path)?;
    serde_json::from_str(&text).map_err(|error| match Json::parse(&text) {
        Err(cause) => unusable(path, cause.context("it is not plain JSON")),
        Ok(_) if error.is_data() => {
            unusable(path, format!("it is another kind of file, or was changed by line {}", error.line()))
        }
        Ok(_) => unusable(path, format!("line {} is not plain JSON", error.line())),
    })
}

pub fn unusable(path: &Path, cause: impl std::fmt::Display) -> anyhow::Error {
    bad_input(format!("cannot use {}: {cause:#}", path.display()))
}
