//! Prints a command's error and chooses its exit code, from which a script can tell the kind of failure.

use std::io::ErrorKind;
use std::process::ExitCode;

use runeway_api::Txid;
use runeway_client::ClientError;

use crate::secret;
use runeway_format::plain;

pub const CODES: &str = "Exit codes: 0 done, 1 refused, 2 bad input, 3 no answer from the network, \
                         4 a pool moved (try again), 5 not confirmed, 6 an alarm is raised.";

#[derive(Debug, thiserror::Error)]
pub enum Exit {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Declined(&'static str),
    /// The user's list of UTXOs is out of date, so trying again with the same list would not help.
    #[error("{0}")]
    OutOfDate(String),
    #[error("it may have been sent; check with `runeway tx {0}`")]
    InDoubt(Txid),
    #[error("it may have been served; run the same command with --request-id {0}, which never acts twice")]
    Unsettled(u64),
    #[error("an alarm is raised")]
    Alarm,
}

pub fn bad_input(cause: impl std::fmt::Display) -> anyhow::Error {
    Exit::BadInput(format!("{cause:#}")).into()
}

pub fn is_stale(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(ClientError::Stale(_)))
}

pub fn warn(error: &anyhow::Error) {
    eprintln!("error: {}", plain(&secret::hidden(&format!("{error:#}"))));
}

pub fn conclude(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // The reader closed the pipe because it has what it wanted, as `| head` does.
    if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    warn(&error);
    ExitCode::from(code(&error))
}

/// Rewords a refusal, and keeps its exit code. Other errors stay as they are, because they quote the
/// user or a server.
pub fn reworded(error: anyhow::Error, reword: impl FnOnce(&str) -> String) -> anyhow::Error {
    let words = format!("{error:#}");
    match code(&error) {
        1 if !error.is::<std::io::Error>() => ClientError::Refused(reword(&words)).into(),
        4 => ClientError::Stale(reword(&words)).into(),
        _ => error,
    }
}

fn code(error: &anyhow::Error) -> u8 {
    match (error.downcast_ref(), error.downcast_ref()) {
        (Some(Exit::BadInput(_)), _)
        | (_, Some(ClientError::InvalidSetting(_) | ClientError::Wasm { .. })) => 2,
        (Some(Exit::InDoubt(_) | Exit::Unsettled(_)), _) | (_, Some(ClientError::Unreachable { .. })) => 3,
        (Some(Exit::OutOfDate(_)), _) | (_, Some(ClientError::Stale(_))) => 4,
        (Some(Exit::Declined(_)), _) => 5,
        (Some(Exit::Alarm), _) => 6,
        _ => 1,
    }
}
