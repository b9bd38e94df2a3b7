//! The reasons for which a UTXO is held back, and never offered to the router for spending.

/// The most serious reason comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    Spent,
    Inscribed,
    OtherAsset,
    RareSats,
    Frozen,
    Unconfirmed,
    /// The runes indexer has not reached the UTXO's block.
    Unindexed,
    /// So small that the UTXO may exist only to carry an inscription or a token.
    Postage,
    TooManyRunes,
    /// The user's list does not say all that the UTXO holds, and the chain does not show the UTXO.
    Unknown,
    OtherAddress,
}

impl Hold {
    /// Whether the UTXO's coins still count towards the wallet's balance.
    pub fn is_owned(self) -> bool {
        !matches!(self, Self::Spent | Self::Unknown | Self::OtherAddress)
    }

    /// A name for programs, and words that follow "2 UTXOs".
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Spent => ("spent", "already spent"),
            Self::Inscribed => {
                ("inscribed", "with an inscription, or made by a transaction that reveals one")
            }
            Self::OtherAsset => ("other_asset", "that may carry another protocol's assets"),
            Self::RareSats => ("rare_sats", "with rare sats"),
            Self::Frozen => ("frozen", "frozen"),
            Self::Unconfirmed => ("unconfirmed", "unconfirmed, until the next block"),
            Self::Unindexed => ("unindexed", "in a block that the runes indexer has yet to read"),
            Self::Postage => ("postage", "small enough to be an inscription's or a token's postage"),
            Self::TooManyRunes => ("too_many_runes", "with more kinds of rune than a transaction can move"),
            Self::Unknown => {
                ("unknown", "not among the address's confirmed UTXOs, and listed without sats or runes")
            }
            Self::OtherAddress => ("other_address", "of other addresses than the wallet's"),
        }
    }
}
