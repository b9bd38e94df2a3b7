//! Reads the command line. A figure may be pasted with its unit, and a bad value is refused with a
//! sentence that says what is wrong.

use std::any::TypeId;
use std::error::Error;
use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgMatches, Command};

use crate::amount::split;
use crate::exit::bad_input;
use crate::{figure, secret};

/// Parses the process's arguments. If they ask for the help or the version, this shows it and exits.
pub fn read(command: Command) -> anyhow::Result<ArgMatches> {
    let command = forgiving(command);
    let words = with_units_joined(&command, std::env::args_os().collect());
    command.try_get_matches_from(words).map_err(|error| match error.kind() {
        ErrorKind::DisplayHelp
        | ErrorKind::DisplayVersion
        | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => error.exit(),
        _ => bad_input(explain(&error)),
    })
}

fn value_name(arg: &Arg) -> &str {
    arg.get_value_names().and_then(|names| names.first()).map_or("", |name| name.as_str())
}

/// Lets every option in basis points take a percentage too, and every txid a link. "-1" becomes a bad
/// amount, and not an unknown option.
fn forgiving(command: Command) -> Command {
    let forgive = |arg: Arg| {
        let (kind, takes_values) = (arg.get_value_parser().type_id(), arg.get_action().takes_values());
        let arg = match value_name(&arg) {
            "BPS" if kind == TypeId::of::<u16>() => arg.value_parser(figure::bps),
            _ if kind == TypeId::of::<bitcoin::Txid>() => arg.value_parser(figure::txid),
            _ => arg,
        };
        arg.allow_negative_numbers(takes_values)
    };
    command.mut_args(forgive).mut_subcommands(forgiving)
}

fn value_name_of<'a>(command: &'a Command, option: &str) -> Option<&'a str> {
    let own = command.get_arguments().find(|arg| arg.get_long() == Some(option)).map(value_name);
    own.or_else(|| command.get_subcommands().find_map(|command| value_name_of(command, option)))
}

/// Makes one value of `--min-out 9,960 RUNE`, which a shell passes as two words.
fn with_units_joined(command: &Command, mut words: Vec<OsString>) -> Vec<OsString> {
    for place in (1..words.len()).rev() {
        let word = |ahead| words.get(place + ahead).and_then(|word: &OsString| word.to_str()).unwrap_or("");
        let Some(option) = word(0).strip_prefix("--") else { continue };
        let (option, value, gap) =
            option.split_once('=').map_or((option, word(1), 1), |(option, value)| (option, value, 0));
        let unit = word(gap + 1);
        let is_unit = match value_name_of(command, option) {
            Some("AMOUNT") => !unit.is_empty() && !unit.starts_with('-'),
            // In `--max-fee 500 BTC for 9 RUNE` the coin belongs to the trade.
            Some("SATS" | "PRICE") => {
                figure::bitcoin_unit(unit).is_some() && !word(gap + 2).eq_ignore_ascii_case("for")
            }
            Some("RATE") => figure::fee_rate(&format!("1000 {unit}")).is_ok() && unit.contains('/'),
            Some("BPS" | "PERCENT") => ["%", "bps"].contains(&unit),
            _ => false,
        };
        if is_unit && matches!(split(value), (Some(_), "")) {
            let unit = words.remove(place + gap + 1);
            words[place + gap].extend([" ".into(), unit]);
        }
    }
    words
}

fn explain(error: &clap::Error) -> String {
    let context = |kind| error.get(kind).map(ToString::to_string);
    match (context(ContextKind::InvalidArg), context(ContextKind::InvalidValue), error.source()) {
        (Some(arg), Some(value), Some(cause)) => {
            let name = arg.split(' ').next().unwrap_or_default().trim_matches(['<', '>', '[', ']', '.']);
            format!("{name}: {} {}", secret::quoted(&value), in_plain_words(cause))
        }
        (Some(given), None, _) | (_, Some(given), _) if secret::may_be_in(&given) => {
            format!(
                "an argument is out of place: {}; a key goes in a file, for --key",
                secret::quoted(&given)
            )
        }
        _ if context(ContextKind::InvalidSubcommand).is_some_and(|given| secret::may_be_in(&given)) => {
            "that is no command, and it may be a private key; a key goes in a file, for --key".to_owned()
        }
        _ => error.render().to_string().trim_start_matches("error: ").trim_end().to_owned(),
    }
}

/// Words a parser's error as the rest of a sentence about the value. This program's own parsers do that
/// already, and those of libraries do not.
fn in_plain_words(cause: &(dyn Error + 'static)) -> String {
    let words = cause.to_string();
    if let Some((least, most)) = words.split_once(" is not in ").and_then(|(_, range)| range.split_once(".."))
    {
        return match most.strip_prefix('=') {
            Some(most) => format!("is not a whole number from {least} to {most}"),
            None => format!("is not a whole number of at least {least}"),
        };
    }
    if cause.is::<candid::types::principal::PrincipalError>() {
        "is not a principal, such as kqs64-paaaa-aaaar-qamza-cai; it may be mistyped or cut short".to_owned()
    } else if cause.is::<std::num::ParseIntError>() || cause.is::<std::num::TryFromIntError>() {
        "is not a whole number in plain digits, or is too large".to_owned()
    } else if words.starts_with("is ") || words.starts_with("has ") {
        words
    } else {
        "is not what this takes; --help describes it".to_owned()
    }
}
