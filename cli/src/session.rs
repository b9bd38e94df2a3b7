//! The connection to one deployment that most commands work through, with the names of its coins.

use anyhow::Result;
use candid::{CandidType, Principal};
use clap::ValueEnum;
use runeway_client::{Client, ClientError, Decoded, Remote, Vouchers};

use crate::catalog::Catalog;
use crate::options::Options;
use crate::{exit, refusal};

/// A client of the deployment's canisters, and what the command has learned about coins.
pub struct Session {
    pub client: Client<Remote>,
    pub catalog: Catalog,
    pub json: bool,
    vouchers: Option<Principal>,
}

/// A canister that every deployment has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Canister {
    Amm,
    Lending,
    Router,
}

/// Any canister that a user can name. A deployment may lack vouchers.
#[derive(Clone, Copy, ValueEnum)]
pub enum Named {
    Amm,
    Lending,
    Router,
    Vouchers,
}

impl Session {
    pub fn open(options: &Options) -> Result<Self> {
        let remote = options.network.connect()?;
        let router = options.network.find_router(&remote)?;
        let client = options.network.discover(&remote, router)?;
        let Client { canisters, network, .. } = client;
        Ok(Self {
            client,
            catalog: Catalog::new(Client { transport: remote, canisters, network }),
            json: options.json,
            vouchers: None,
        })
    }

    /// Opens a session and runs `command` in it. A refusal is put in plain words.
    pub fn run<T>(options: &Options, command: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut session = Self::open(options)?;
        command(&mut session).map_err(|error| session.explained(error))
    }

    pub fn explained(&mut self, error: anyhow::Error) -> anyhow::Error {
        exit::reworded(error, |words| self.in_plain_words(words))
    }

    pub fn in_plain_words(&mut self, text: &str) -> String {
        refusal::in_plain_words(&mut self.catalog, text)
    }

    /// Also true for a devnet that plays a public network.
    pub fn is_on_this_machine(&self) -> bool {
        self.client.transport.is_on_this_machine()
    }

    pub fn id(&self, canister: Canister) -> Principal {
        match canister {
            Canister::Amm => self.client.canisters.amm,
            Canister::Lending => self.client.canisters.lending,
            Canister::Router => self.client.canisters.router,
        }
    }

    pub fn id_of(&mut self, named: Named) -> Result<Principal> {
        Ok(match named {
            Named::Amm => self.id(Canister::Amm),
            Named::Lending => self.id(Canister::Lending),
            Named::Router => self.id(Canister::Router),
            Named::Vouchers => self.vouchers()?.canister,
        })
    }

    pub fn update_named<R: Decoded>(
        &mut self,
        named: Named,
        method: &str,
        request: impl CandidType,
    ) -> Result<R> {
        let canister = self.id_of(named)?;
        Ok(self.client.update(canister, method, request)?)
    }

    /// `None` for a deployment without vouchers, and while the router is down and cannot say.
    pub fn vouchers_if_known(&mut self) -> Result<Option<Principal>> {
        match self.find_vouchers() {
            Err(ClientError::Rejected { .. }) => Ok(None),
            found => Ok(found?),
        }
    }

    /// `None` for a deployment without vouchers. Once the router has named the canister, it is not
    /// asked again.
    pub fn find_vouchers(&mut self) -> Result<Option<Principal>, ClientError> {
        if self.vouchers.is_none() {
            self.vouchers = self.client.find_vouchers()?;
        }
        Ok(self.vouchers)
    }

    pub fn vouchers(&mut self) -> Result<Vouchers<'_, Remote>, ClientError> {
        let none = "this deployment has no vouchers canister; its owner adds one with `runeway deploy`";
        let canister = self.find_vouchers()?.ok_or_else(|| ClientError::Refused(none.to_owned()))?;
        Ok(Vouchers { client: &mut self.client, canister })
    }

    pub fn query<R: Decoded>(
        &mut self,
        canister: Canister,
        method: &str,
        request: impl CandidType,
    ) -> Result<R> {
        Ok(self.client.query(self.id(canister), method, request)?)
    }

    /// Calls `method` to open a new pool in the place of `unfunded`. The exchange agrees only if that
    /// pool's first funding was rolled back. Otherwise this returns `unfunded`.
    pub fn reopened<R: Decoded>(
        &mut self,
        canister: Canister,
        method: &str,
        request: impl CandidType,
        unfunded: R,
    ) -> Result<R> {
        match self.client.update(self.id(canister), method, request) {
            // A canister of release 0.1.0 may lack the method.
            Err(ClientError::Refused(_) | ClientError::Rejected { .. }) => Ok(unfunded),
            reply => Ok(reply?),
        }
    }

    pub fn update<R: Decoded>(
        &mut self,
        canister: Canister,
        method: &str,
        request: impl CandidType,
    ) -> Result<R> {
        Ok(self.client.update(self.id(canister), method, request)?)
    }
}
