use crate::store::Task;

/// How far a task has come.
pub(super) enum Progress {
    Done,
    /// Run this, then try again.
    After(Task),
    /// There may be more of the same.
    Again,
}
