//! Helpers that make things go wrong between an exchange and Bitcoin, and that read the alarms and
//! counters which show it.

use candid::Principal;
use runeway_api::exchange::{ChainError, Offer, PoolRequest, Reconciled};
use runeway_api::ledger::{ConcealRequest, MineRequest, Mined};
use runeway_api::operation::{HttpRequest, HttpResponse, Status};
use runeway_api::{EmptyRequest, Txid};
use runeway_client::CallKind;

use crate::{AMM, BTC, ORCHESTRATOR, RICH_SWAP_ID, SILVER, World, coin, swap_offer};

impl World {
    /// From now on the Orchestrator says nothing of this transaction.
    pub fn conceal(&mut self, txid: Txid) {
        self.update::<()>(ORCHESTRATOR, "conceal", ConcealRequest { txid }).unwrap();
    }

    /// Mines blocks of which the exchanges hear nothing.
    pub fn mine_silently(&mut self, blocks: u32) {
        let request = MineRequest { blocks, only: None, silent: Some(true) };
        self.update::<Mined>(ORCHESTRATOR, "mine", request).unwrap();
    }

    /// Reconciles a pool of the AMM, as a caller with no identity.
    pub fn reconcile(&mut self, pool: &str) -> Result<Reconciled, ChainError> {
        let request = PoolRequest { pool_address: pool.to_owned() };
        self.as_caller(Principal::anonymous(), |world| world.tell(AMM, "reconcile", request))
    }

    /// Installs another exchange, and returns an offer of it that it will refuse.
    pub fn doomed_offer(&mut self) -> (Principal, Offer) {
        let canister = self.exchange("richswap", RICH_SWAP_ID);
        let pool = self.rich_swap_address(canister, SILVER);
        let blank = swap_offer(&self.pool_state(canister, &pool).unwrap(), coin(BTC, 1_000), coin(BTC, 0));
        (canister, Offer { nonce: 7, output_coins: Vec::new(), ..blank })
    }

    pub fn alarms(&mut self, canister: Principal) -> Vec<String> {
        let status: Status = self.query(canister, "get_status", EmptyRequest {}).unwrap();
        status.alarms.into_iter().map(|alarm| alarm.name).collect()
    }

    /// How often something has happened in a canister since its last upgrade.
    pub fn counted(&mut self, canister: Principal, event: &str) -> u64 {
        let request = HttpRequest { url: "/metrics".to_owned(), ..HttpRequest::default() };
        let reply: HttpResponse = self.call(CallKind::Query, canister, "http_request", (request,)).unwrap();
        let (name, metrics) =
            (format!("runeway_events_total{{event=\"{event}\"}} "), String::from_utf8(reply.body).unwrap());
        let value = metrics.lines().find_map(|line| line.strip_prefix(&name)?.split(' ').next());
        value.map_or(0, |value| value.parse().unwrap())
    }
}

impl World {
    /// Sets an exchange's cycles to what it keeps back, plus the cost of `signatures` signatures.
    pub fn leave_signatures(&mut self, exchange: candid::Principal, signatures: u128) {
        // The published prices at 34 nodes, and half a signature for the messages.
        const CALL_PREPAYMENT: u128 = 110_114_000_000;
        const SIGNATURE: u128 = 26_153_846_153;
        let frozen = 30 * self.sandbox().info(exchange).unwrap().idle_cycles_per_day;
        self.sandbox()
            .set_cycles(exchange, frozen + 8 * CALL_PREPAYMENT + signatures * SIGNATURE + SIGNATURE / 2);
    }
}
