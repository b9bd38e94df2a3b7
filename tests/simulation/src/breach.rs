//! The kinds of breach that a run can find. A breach is any failure of what the exchanges must guarantee.

use std::fmt;

/// A kind is attached to an error as its context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Halted,
    WaitsForOperator,
    StoppedForGood,
    OutcomeChanged,
    Unannounced,
    Stranded,
    BooksDiffer,
    CannotTrade,
    CannotLeave,
    Unbalanced,
    Overclaimed,
    Overreleased,
    Miscredited,
    Uncaused,
    ActedTwice,
    BrokenRule,
}

/// An action that fails although no fault is left.
#[derive(Debug)]
pub struct Refused(pub String);

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Kind {
    pub fn of(breach: &anyhow::Error) -> Self {
        breach.downcast_ref().copied().unwrap_or(Self::BrokenRule)
    }

    /// Blames a refusal on this kind. Any other breach keeps its own.
    pub fn if_refused(self, breach: anyhow::Error) -> anyhow::Error {
        if breach.is::<Refused>() { breach.context(self) } else { breach }
    }

    pub fn because(self, detail: String) -> anyhow::Error {
        anyhow::Error::msg(detail).context(self)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Halted => "an exchange is halted",
            Self::WaitsForOperator => "a pool waits for an operator",
            Self::StoppedForGood => "not even an operator can restart a pool",
            Self::OutcomeChanged => "a transaction is booked again with another outcome",
            Self::Unannounced => "a pool misses its own signature, mined unannounced",
            Self::Stranded => "coins that a pool accepted belong to nobody",
            Self::BooksDiffer => "the books differ from the chain",
            Self::CannotTrade => "a pool does not trade once the faults stop",
            Self::CannotLeave => "an honest user cannot leave",
            Self::Unbalanced => "vouchers do not add up to the final deposits",
            Self::Overclaimed => "an owner claims more than was released",
            Self::Overreleased => "a vault releases more than its final deposits",
            Self::Miscredited => "a deposit is not credited exactly once, when final",
            Self::Uncaused => "vouchers change without a cause",
            Self::ActedTwice => "a request acts twice",
            Self::BrokenRule => "a rule is broken",
        })
    }
}
