//! What a task of the backlog answers when it has run.

use crate::store::Task;

/// How far a task has come.
pub(super) enum Progress {
    Done,
    /// The given task must run first, and then this one again.
    After(Task),
    /// The task did a part of its work, and must run again.
    Again,
}
