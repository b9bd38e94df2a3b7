//! An account, which is a Bitcoin script or a principal.

use std::fmt;

use bitcoin::{Address, Script};
use candid::Principal;
use ic_stable_structures::storable::Blob;
use minicbor::{Decode, Encode};
use runeway_api::vouchers::VoucherError;
use runeway_state_chain::{network, parse_holder};
use runeway_tx::quoted;

/// Fits the longest script, which is P2TR's. A principal and its mark are shorter.
pub type AccountKey = Blob<34>;

/// The first byte of a principal's key. No script of an address starts with it.
const PRINCIPAL_MARK: u8 = 0xff;
const MAX_PRINCIPAL_CHARS: usize = 63;

/// A script's bytes, or the mark and a principal's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Account(pub AccountKey);

impl Account {
    /// Refuses an account that could never spend what it is given.
    pub fn parse(text: &str) -> Result<Self, VoucherError> {
        // Only a principal has a dash.
        if !text.contains('-') {
            return Ok(Self::of_script(&parse_holder(text)?.script_pubkey()));
        }
        let principal =
            Some(text).filter(|text| text.len() <= MAX_PRINCIPAL_CHARS).and_then(|text| text.parse().ok());
        let unreadable = || VoucherError::InvalidAccount(format!("{} is not a principal", quoted(text)));
        Self::of_principal(principal.ok_or_else(unreadable)?)
    }

    /// Like `parse`, for an account that must be able to sign on Bitcoin.
    pub fn parse_address(text: &str) -> Result<Self, VoucherError> {
        Ok(Self::of_script(&parse_holder(text)?.script_pubkey()))
    }

    pub fn of_principal(principal: Principal) -> Result<Self, VoucherError> {
        let nobody = [Principal::anonymous(), Principal::management_canister(), ic_cdk::api::canister_self()];
        if nobody.contains(&principal) {
            return Err(VoucherError::InvalidAccount(format!("{principal} cannot have an account")));
        }
        Ok(Self::of_bytes(&[&[PRINCIPAL_MARK], principal.as_slice()].concat()))
    }

    /// # Panics
    /// If the script is not that of a supported address.
    pub fn of_script(script: &Script) -> Self {
        Self::of_bytes(script.as_bytes())
    }

    fn of_bytes(bytes: &[u8]) -> Self {
        Self(bytes.try_into().expect("every account fits its key"))
    }

    /// `None` for a principal.
    pub fn script(&self) -> Option<&Script> {
        let bytes = self.0.as_slice();
        (bytes.first() != Some(&PRINCIPAL_MARK)).then(|| Script::from_bytes(bytes))
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.script() {
            Some(script) => Address::from_script(script, bitcoin::Network::from(network()))
                .expect("it was an address")
                .fmt(f),
            None => Principal::from_slice(&self.0.as_slice()[1..]).fmt(f),
        }
    }
}

impl<C> Encode<C> for Account {
    fn encode<W: minicbor::encode::Write>(
        &self,
        encoder: &mut minicbor::Encoder<W>,
        _: &mut C,
    ) -> Result<(), minicbor::encode::Error<W::Error>> {
        encoder.bytes(self.0.as_slice())?.ok()
    }
}

impl<C> Decode<'_, C> for Account {
    fn decode(decoder: &mut minicbor::Decoder, _: &mut C) -> Result<Self, minicbor::decode::Error> {
        Ok(Self::of_bytes(decoder.bytes()?))
    }
}
