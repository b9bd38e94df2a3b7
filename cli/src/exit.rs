//! What a script learns from the exit code.

use std::io::ErrorKind;
use std::process::ExitCode;

use runeway_client::ClientError;

use crate::output::plain;

pub const CODES: &str = "Exit codes: 0 done, 1 refused, 2 bad input, 3 no answer from the network, \
                         4 a pool moved (try again), 5 not confirmed, 6 an alarm is raised.";

#[derive(Debug, thiserror::Error)]
pub enum Exit {
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Declined(&'static str),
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
    eprintln!("error: {}", plain(&format!("{error:#}")));
}

pub fn conclude(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // The reader has what it wanted, as with `| head`.
    if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    warn(&error);
    ExitCode::from(match (error.downcast_ref(), error.downcast_ref()) {
        (Some(Exit::BadInput(_)), _)
        | (_, Some(ClientError::InvalidSetting(_) | ClientError::Wasm { .. })) => 2,
        (_, Some(ClientError::Unreachable { .. })) => 3,
        (_, Some(ClientError::Stale(_))) => 4,
        (Some(Exit::Declined(_)), _) => 5,
        (Some(Exit::Alarm), _) => 6,
        _ => 1,
    })
}
