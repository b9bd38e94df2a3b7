//! `Client`: the canisters of one deployment, and typed calls to them over a `Transport`.

use candid::utils::ArgumentEncoder;
use candid::{CandidType, Principal};
use runeway_api::admin::Watchers;
use runeway_api::exchange::{ChainError, ExchangeInit, PoolRequest, PoolState, TxInfo, TxRequest, TxStatus};
use runeway_api::orchestrator::{ExchangeView, RegisterExchangeArgs};
use runeway_api::router::{RouterConfig, RouterInit, Venue, VenueKind};
use runeway_api::{AMM_ID, EmptyRequest, LENDING_ID, Network, Page, PageRequest, Reply, Txid};
use runeway_sandbox::canister_id;
use serde::de::DeserializeOwned;

use crate::ClientError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallKind {
    Query,
    Update,
}

/// A way to reach canisters, as one caller.
pub trait Transport {
    fn call(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        arg: Vec<u8>,
    ) -> Result<Vec<u8>, ClientError>;
}

impl<T: Transport + ?Sized> Transport for Box<T> {
    fn call(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        arg: Vec<u8>,
    ) -> Result<Vec<u8>, ClientError> {
        T::call(self, kind, canister, method, arg)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Canisters {
    pub orchestrator: Principal,
    pub amm: Principal,
    pub lending: Principal,
    pub router: Principal,
}

impl Canisters {
    /// The canisters of a local network that was set up in one go, such as `runeway devnet`.
    pub const LOCAL: Self = Self {
        orchestrator: canister_id(0),
        amm: canister_id(1),
        lending: canister_id(2),
        router: canister_id(3),
    };

    pub fn named(&self) -> [(&'static str, Principal); 4] {
        [
            ("orchestrator", self.orchestrator),
            ("amm", self.amm),
            ("lending", self.lending),
            ("router", self.router),
        ]
    }

    /// The two exchanges, with the ids under which the Orchestrator registers them.
    pub fn exchanges(&self) -> [(&'static str, Principal); 2] {
        [(AMM_ID, self.amm), (LENDING_ID, self.lending)]
    }
}

pub struct Client<T> {
    pub transport: T,
    pub canisters: Canisters,
    pub network: Network,
}

/// A type that a reply decodes to.
pub trait Decoded: CandidType + DeserializeOwned {}

impl<T: CandidType + DeserializeOwned> Decoded for T {}

impl<T: Transport> Client<T> {
    /// Learns the network and the other canisters from the router.
    pub fn discover(mut transport: T, router: Principal) -> Result<Self, ClientError> {
        let reply =
            transport.call(CallKind::Query, router, "get_config", candid::encode_one(EmptyRequest {})?)?;
        let config = candid::decode_one::<Reply<RouterConfig, candid::Reserved>>(&reply)??;
        let venue = |kind| {
            let venue = config.venues.iter().find(|venue| venue.kind == Some(kind));
            venue
                .map(|venue| venue.canister)
                .ok_or_else(|| ClientError::Refused(format!("the router has no {kind:?} venue")))
        };
        let (amm, lending) = (venue(VenueKind::Amm)?, venue(VenueKind::Lending)?);
        let canisters = Canisters { orchestrator: config.orchestrator, amm, lending, router };
        Ok(Self { transport, canisters, network: config.network })
    }

    /// Only a local network's Orchestrator is named. On a public network an install already knows
    /// REE's, and an upgrade should keep whichever the operator chose.
    fn named_orchestrator(&self) -> Option<Principal> {
        (self.network == Network::Regtest).then_some(self.canisters.orchestrator)
    }

    pub fn exchange_init(&self) -> ExchangeInit {
        ExchangeInit {
            orchestrator: self.named_orchestrator(),
            network: self.network,
            key_name: self.network.key_name().to_owned(),
            finality_depth: None,
            indexer: None,
            owner: None,
        }
    }

    pub fn router_init(&self) -> RouterInit {
        let Canisters { amm, lending, .. } = self.canisters;
        let venues = Some(Venue::own(Some(amm), Some(lending)));
        RouterInit { network: self.network, orchestrator: self.named_orchestrator(), owner: None, venues }
    }

    /// The argument with which one of the four canisters is installed and upgraded.
    pub fn init_arg(&self, name: &str) -> Result<Vec<u8>, ClientError> {
        Ok(match name {
            "orchestrator" => candid::encode_args(())?,
            "router" => candid::encode_one(self.router_init())?,
            _ => candid::encode_one(self.exchange_init())?,
        })
    }

    /// Calls a method with any number of arguments and one result.
    pub fn call<R: Decoded>(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        args: impl ArgumentEncoder,
    ) -> Result<R, ClientError> {
        Ok(candid::decode_one(&self.transport.call(kind, canister, method, candid::encode_args(args)?)?)?)
    }

    /// Calls a query of Runeway's usual shape: one record in, a value or a failure out.
    pub fn query<R: Decoded>(
        &mut self,
        canister: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, ClientError> {
        Ok(self.call::<Reply<R, candid::Reserved>>(CallKind::Query, canister, method, (request,))??)
    }

    /// Calls an update of Runeway's usual shape.
    pub fn update<R: Decoded>(
        &mut self,
        canister: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, ClientError> {
        Ok(self.call::<Reply<R, candid::Reserved>>(CallKind::Update, canister, method, (request,))??)
    }

    /// Every item of a list that pages by address.
    pub fn list<R: Decoded>(&mut self, canister: Principal, method: &str) -> Result<Vec<R>, ClientError> {
        let (mut items, mut after) = (Vec::new(), None);
        loop {
            let page: Page<R, String> =
                self.query(canister, method, PageRequest { after: after.clone(), limit: None })?;
            items.extend(page.items);
            if page.next <= after {
                return Ok(items);
            }
            after = page.next;
        }
    }

    /// Calls one of the Orchestrator's methods, whose errors are text.
    pub fn call_orchestrator<R: Decoded>(
        &mut self,
        kind: CallKind,
        method: &str,
        args: impl ArgumentEncoder,
    ) -> Result<R, ClientError> {
        self.call::<Result<R, String>>(kind, self.canisters.orchestrator, method, args)?
            .map_err(ClientError::Refused)
    }

    pub fn register(&mut self, exchange_id: &str, exchange_canister: Principal) -> Result<(), ClientError> {
        self.register_with(exchange_id, exchange_canister, false)
    }

    pub fn register_with(
        &mut self,
        exchange_id: &str,
        exchange_canister: Principal,
        utxo_proof_enabled: bool,
    ) -> Result<(), ClientError> {
        let args = RegisterExchangeArgs {
            exchange_id: exchange_id.to_owned(),
            exchange_canister,
            client_canisters: Vec::new(),
            utxo_proof_enabled,
        };
        self.call_orchestrator(CallKind::Update, "register_exchange", (args,))
    }

    /// Whether the Orchestrator has this canister under this id. Another canister there is an error.
    pub fn is_registered(&mut self, exchange_id: &str, canister: Principal) -> Result<bool, ClientError> {
        let all: Vec<ExchangeView> =
            self.call(CallKind::Query, self.canisters.orchestrator, "get_registered_exchanges", ())?;
        match all.iter().find(|view| view.exchange_id == exchange_id) {
            Some(view) if view.canister_id != canister => {
                Err(ClientError::Refused(format!("{exchange_id} is taken, by {}", view.canister_id)))
            }
            found => Ok(found.is_some()),
        }
    }

    /// Has the AMM tell the router of changes, which spares it asking all day. If another canister
    /// has taken the first place, only the AMM's owner can. An AMM of release 0.1.0 has no watchers.
    pub fn let_router_watch(&mut self) -> Result<(), ClientError> {
        let Canisters { amm, router, .. } = self.canisters;
        let mut watchers: Watchers = match self.query(amm, "get_watchers", EmptyRequest {}) {
            Err(error) if error.is_missing_method() => return Ok(()),
            found => found?,
        };
        if watchers.canisters.contains(&router) {
            return Ok(());
        }
        watchers.canisters.push(router);
        self.update(amm, "set_watchers", watchers)
    }

    pub fn pool_state(&mut self, exchange: Principal, pool_address: &str) -> Result<PoolState, ClientError> {
        self.query(exchange, "get_pool_state", PoolRequest { pool_address: pool_address.to_owned() })
    }

    /// `None` if the exchange never executed the transaction.
    pub fn tx_status(&mut self, exchange: Principal, txid: Txid) -> Result<Option<TxStatus>, ClientError> {
        match self.call::<Reply<TxInfo, ChainError>>(
            CallKind::Query,
            exchange,
            "get_tx_status",
            (TxRequest { txid },),
        )? {
            Err(failure) if matches!(failure.kind, Some(ChainError::TxNotFound(_))) => Ok(None),
            reply => Ok(Some(reply?.status)),
        }
    }
}
