//! Turns the codes with which the Orchestrator refuses an `invoke` into sentences.

use std::fmt;

/// What the sender can do to get a refused transaction accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cure {
    /// Build and sign the transaction again, at once.
    PrepareAgain,
    /// Send the same signed transaction again, after a few seconds.
    SendAgain,
    /// Build the transaction again after the next block.
    AfterBlock,
    /// Somebody has to change something first.
    None,
}

/// An error from `invoke`, explained.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// REE's code, such as "409:007". If an exchange failed, this is the code of that failure. Empty if
    /// the error has no code.
    pub code: String,
    pub cure: Cure,
    /// What happened, and what to do.
    pub sentence: &'static str,
    /// The Orchestrator's own words.
    pub detail: String,
}

impl Refusal {
    pub fn read(invoke_error: &str) -> Self {
        let text = invoke_error.trim();
        let (outer, detail) = split_code(text);
        // Code 599 carries the code of the exchange's failure somewhere in its text.
        let inner = ["701", "702", "703", "704"]
            .into_iter()
            .filter_map(|code| Some((detail.find(&format!("{code}:"))?, code)))
            .min()
            .filter(|_| outer.starts_with("599"));
        let code = inner.map_or(outer, |(_, code)| code);
        let is_outrun = ["pool state expired", "Executing"].iter().any(|words| detail.contains(words));
        let (cure, sentence) = if outer.starts_with("599") && is_outrun {
            (Cure::PrepareAgain, "Another trade reached the pool first. Try again, at the new price.")
        } else {
            meaning(code)
        };
        Self { code: code.to_owned(), cure, sentence, detail: detail.to_owned() }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let gap = if self.code.is_empty() { "" } else { " " };
        write!(f, "{} (REE{gap}{}: {})", self.sentence, self.code, self.detail)
    }
}

/// Splits an error into its code and the rest. A code is three digits, and may have three more after a
/// colon.
fn split_code(text: &str) -> (&str, &str) {
    let has_digits_at = |start: usize| {
        let digits = text.bytes().skip(start).take_while(u8::is_ascii_digit);
        digits.count() == 3
    };
    let length = match has_digits_at(0) {
        true if text[3..].starts_with(':') && has_digits_at(4) => 7,
        true => 3,
        false => 0,
    };
    (&text[..length], text[length..].trim_start_matches([':', ' ']))
}

fn meaning(code: &str) -> (Cure, &'static str) {
    use Cure::{AfterBlock, None, PrepareAgain, SendAgain};
    match (code, code.get(..3).unwrap_or_default()) {
        ("409:002", _) => (None, "REE has not registered this exchange. Ask its operator to register it."),
        ("409:007", _) => {
            (AfterBlock, "The pool has too many unconfirmed trades. Try again after the next block.")
        }
        (_, "301") => {
            (PrepareAgain, "Miner fees rose after the transaction was built. Try again, at the new fee.")
        }
        (_, "401" | "402") => {
            (None, "REE cannot use the PSBT. Build it again, and sign it without changing it.")
        }
        (_, "403") => {
            (AfterBlock, "A coin that it spends is not confirmed yet. Try again after the next block.")
        }
        (_, "404") => (PrepareAgain, "A coin that it spends is spent already. Try again, with fresh coins."),
        (_, "406") => {
            (None, "REE does not accept how it moves runes. Check the runes in the wallet's list of UTXOs.")
        }
        (_, "407") => (None, "It came with no intentions. Send those that were prepared with it."),
        (_, "408") => (PrepareAgain, "It crosses more pools than REE allows. Try again, with fewer pools."),
        (_, "409") => (None, "REE refuses one of its intentions. Ask the operator to run `runeway doctor`."),
        (_, "410") => {
            (None, "The PSBT and its intentions disagree. Build both again, and send them together.")
        }
        (_, "501") => (None, "REE is paused. Try again when its operators have resumed it."),
        (_, "502") => (SendAgain, "REE had an internal error. Send it again in a moment."),
        (_, "503" | "504") => (SendAgain, "REE cannot read its runes indexer. Send it again in a moment."),
        (_, "505") => {
            (None, "Bitcoin would refuse the signed transaction. Check that the right keys signed it.")
        }
        (_, "701") => (SendAgain, "The exchange did not answer. Send it again in a moment."),
        (_, "599" | "702") => (None, "The exchange refused it. Mend what it names, and build it again."),
        (_, "703") => (None, "The exchange gave REE a bad answer, and may be halted. Tell its operator."),
        _ if code.starts_with('4') => (
            None,
            "REE refuses the request, for a reason that it does not document. Ask the operator to run `runeway doctor --trade`.",
        ),
        _ => (
            None,
            "REE failed, for a reason that it does not document. Try again later, and tell the operator if it stays.",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_read_whatever_follows_it() {
        for (text, code, cure) in [
            ("301: the fee is low", "301", Cure::PrepareAgain),
            ("409:007 congested", "409:007", Cure::AfterBlock),
            ("409:013: new", "409:013", Cure::None),
            ("404:1234 is spent", "404", Cure::PrepareAgain),
            ("599: ab failed: 701: it is stopped", "701", Cure::SendAgain),
            ("599: ab failed: 702: \"701: x\" is no pool", "702", Cure::None),
            ("599: ab failed: 702: pool state expired", "702", Cure::PrepareAgain),
            ("é", "", Cure::None),
            ("4041", "", Cure::None),
        ] {
            let refusal = Refusal::read(text);
            assert_eq!((&*refusal.code, refusal.cure), (code, cure), "{text}");
        }
    }
}
