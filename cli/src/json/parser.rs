//! Turns text into `Json`. It allows comments, trailing commas, and the quoting and the constants
//! of JavaScript's and Python's consoles, none of which can change a meaning.

use std::collections::BTreeMap;

use anyhow::{Error, Result, anyhow, ensure};

use super::value::Json;

const MAX_DEPTH: usize = 64;

impl Json {
    /// Several values in a row, such as one on each line, are read as a list. No error quotes the text,
    /// which may hold a key.
    pub fn parse(text: &str) -> Result<Self> {
        Parser::new(text).document()
    }

    /// Whether `text` is meant as JSON, once the comments at its start are skipped.
    pub fn starts(text: &str) -> bool {
        Parser::new(text).peek().is_some_and(|c| "[{".contains(c))
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, rest: text }
    }

    fn document(mut self) -> Result<Json> {
        let mut values = Vec::new();
        while self.peek().is_some() {
            values.push(self.value(0)?);
            _ = self.eat(',') || self.eat(';');
        }
        ensure!(!values.is_empty(), "it is empty");
        Ok(if values.len() == 1 { values.remove(0) } else { Json::List(values) })
    }

    /// Skips white space and comments, and returns the next character without consuming it.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.rest = self
                .rest
                .trim_start_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(c));
            // Three backticks fence JSON that was copied from a chat.
            let end = match self.rest {
                rest if ["//", "#", "```"].iter().any(|start| rest.starts_with(start)) => "\n",
                rest if rest.starts_with("/*") => "*/",
                rest => return rest.chars().next(),
            };
            self.rest = self.rest.split_once(end).map_or("", |(_, rest)| rest);
        }
    }

    fn eat(&mut self, wanted: char) -> bool {
        let is_next = self.peek() == Some(wanted);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    fn flaw(&self, cause: &str) -> Error {
        let before = &self.text[..self.text.len() - self.rest.len()];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        let cause = match self.rest.chars().next() {
            None => "it ends too early, as if it was cut short",
            Some('“' | '”' | '‘' | '’') => "an editor has put curly quotes here; use straight ones",
            Some('…' | '.') => "a part is left out here; copy the whole output",
            _ => cause,
        };
        anyhow!("line {line}, column {column}: {cause}")
    }

    fn value(&mut self, depth: usize) -> Result<Json> {
        ensure!(depth < MAX_DEPTH, self.flaw("it is nested too deeply"));
        if self.eat('[') {
            return self.until(']', |parser| parser.value(depth + 1)).map(Json::List);
        }
        if self.eat('{') {
            return self.object(depth);
        }
        if let Some(quote @ ('"' | '\'')) = self.peek() {
            return self.string(quote).map(Json::Text);
        }
        let start = self.rest;
        Ok(match self.word() {
            "true" | "True" | "TRUE" => Json::Bool(true),
            "false" | "False" | "FALSE" => Json::Bool(false),
            "null" | "None" | "undefined" => Json::Null,
            word if word.trim_start_matches(['-', '.']).starts_with(|c: char| c.is_ascii_digit()) => {
                Json::Number(word.trim_end_matches('n').to_owned())
            }
            _ => {
                self.rest = start;
                return Err(self.flaw("a value is missing here, or a text lacks its quotes"));
            }
        })
    }

    fn object(&mut self, depth: usize) -> Result<Json> {
        let fields = self.until('}', |parser| {
            let name = match parser.peek() {
                Some(quote @ ('"' | '\'')) => parser.string(quote)?,
                _ => parser.word().to_owned(),
            };
            ensure!(parser.eat(':'), parser.flaw("a field's name and a colon are missing here"));
            Ok((name, parser.value(depth + 1)?))
        })?;
        let mut seen = BTreeMap::new();
        let differs =
            fields.iter().any(|(name, value)| seen.insert(name, value).is_some_and(|old| old != value));
        let line = || self.text[..self.text.len() - self.rest.len()].lines().count();
        ensure!(!differs, "what ends on line {} has a field twice, with different values", line());
        Ok(Json::Object(fields))
    }

    fn until<T>(&mut self, end: char, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(item(self)?);
            ensure!(
                self.eat(',') || self.peek() == Some(end),
                self.flaw(&format!("a comma or {end} is missing"))
            );
        }
        Ok(items)
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|c: char| !c.is_ascii_alphanumeric() && !"_+-.".contains(c));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn string(&mut self, quote: char) -> Result<String> {
        // Escapes count in UTF-16, where one character may take two.
        let (mut units, mut chars) = (Vec::new(), self.rest[1..].chars());
        while let Some(c) = chars.next() {
            if c == quote {
                self.rest = chars.as_str();
                return Ok(String::from_utf16_lossy(&units));
            }
            let c = match (c == '\\').then(|| chars.next()).flatten() {
                None => c,
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some('b') => '\u{8}',
                Some('f') => '\u{c}',
                Some('u') => {
                    let unit = u16::from_str_radix(&chars.by_ref().take(4).collect::<String>(), 16);
                    units.push(unit.map_err(|_| self.flaw("this text has a broken \\u escape"))?);
                    continue;
                }
                Some(other) => other,
            };
            units.extend_from_slice(c.encode_utf16(&mut [0; 2]));
        }
        Err(self.flaw("this text lacks its closing quote, as if it was cut short"))
    }
}
