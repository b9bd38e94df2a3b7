//! Talks to the vouchers canister: requests to its ledger, and the lists that it shows.

use candid::{CandidType, Principal};
use runeway_api::router::{RouterConfig, Venue, VenueKind};
use runeway_api::vouchers::{
    AssetAmount, BalancesRequest, Entries, EntriesRequest, Entry, InstantPool, InstantPoolsRequest,
    OpenVaultRequest, OrdersRequest, Released, ReleasesRequest, Request, Reserves, ReservesRequest,
    RestingOrder, Vault, message,
};
use runeway_api::{CoinId, EmptyRequest, Page, VOUCHERS_ID};

use crate::{Client, ClientError, Decoded, Key, Transport};

/// A client, together with the id of its deployment's vouchers canister.
pub struct Vouchers<'a, T> {
    pub client: &'a mut Client<T>,
    pub canister: Principal,
}

impl<T: Transport> Client<T> {
    /// Asks the router. `None` for a deployment without vouchers, such as one of release 0.1.0.
    pub fn find_vouchers(&mut self) -> Result<Option<Principal>, ClientError> {
        let config: RouterConfig = self.query(self.canisters.router, "get_config", EmptyRequest {})?;
        Ok(config
            .venues
            .iter()
            .find(|venue| venue.kind == Some(VenueKind::Vouchers))
            .map(|venue| venue.canister))
    }

    /// Every exchange of the deployment, with the id under which the Orchestrator registers it.
    pub fn all_exchanges(&mut self) -> Result<Vec<(&'static str, Principal)>, ClientError> {
        let vouchers = self.find_vouchers()?.map(|canister| (VOUCHERS_ID, canister));
        Ok(self.canisters.exchanges().into_iter().chain(vouchers).collect())
    }

    pub fn vouchers(&mut self) -> Result<Vouchers<'_, T>, ClientError> {
        let none = || ClientError::Refused("this deployment has no vouchers canister".to_owned());
        Ok(Vouchers { canister: self.find_vouchers()?.ok_or_else(none)?, client: self })
    }

    /// Tells the router of the vouchers canister, unless it knows. Only the router's owner can.
    pub fn add_vouchers_venue(&mut self, canister: Principal) -> Result<(), ClientError> {
        if self.find_vouchers()? == Some(canister) {
            return Ok(());
        }
        self.update(self.canisters.router, "add_venue", Venue::vouchers(canister))
    }
}

impl<T: Transport> Vouchers<'_, T> {
    pub fn query<R: Decoded>(&mut self, method: &str, request: impl CandidType) -> Result<R, ClientError> {
        self.client.query(self.canister, method, request)
    }

    /// Makes `request` one that `key` has signed for its own address, and that is served until
    /// `deadline_time`. The text is written here, so the canister cannot have the key sign another.
    pub fn sign(&self, key: &Key, request: Request, deadline_time: u32) -> Result<Request, ClientError> {
        let mut request = request.for_account(key.address().to_string());
        request.deadline_time = Some(deadline_time);
        request.signature = Some(key.sign_message(&message(self.canister, self.client.network, &request))?);
        Ok(request)
    }

    /// Previews a request, which costs nothing and explains any refusal, and then sends it. If the reply
    /// is lost, send the same request again: it never acts twice.
    pub fn submit(&mut self, request: &Request) -> Result<Entry, ClientError> {
        let previewed: Entry = self.query("preview", request)?;
        // The preview of a retry is the log's own entry, and the canister drops retries after a few.
        let logged: Entries =
            self.query("get_entries", EntriesRequest { start: previewed.index, limit: Some(1) })?;
        if logged.entries.first() == Some(&previewed) {
            return Ok(previewed);
        }
        self.client.update(self.canister, "submit", request)
    }

    /// A vault for the coin that nobody has funded yet.
    pub fn open_vault(&mut self, coin: CoinId) -> Result<Vault, ClientError> {
        self.client.update(self.canister, "open_vault", OpenVaultRequest { coin })
    }

    pub fn balances(&mut self, account: &str) -> Result<Vec<AssetAmount>, ClientError> {
        self.all("get_balances", |after| BalancesRequest { account: account.to_owned(), after, limit: None })
    }

    pub fn balance(&mut self, account: &str, asset: impl ToString) -> Result<u128, ClientError> {
        let asset = asset.to_string();
        Ok(self.balances(account)?.into_iter().find(|held| held.asset == asset).map_or(0, |held| held.amount))
    }

    pub fn orders(&mut self, account: &str) -> Result<Vec<RestingOrder>, ClientError> {
        self.all("list_orders", |after| OrdersRequest { account: account.to_owned(), after, limit: None })
    }

    pub fn pools(&mut self) -> Result<Vec<InstantPool>, ClientError> {
        self.all("list_instant_pools", |after| InstantPoolsRequest {
            after,
            ..InstantPoolsRequest::default()
        })
    }

    pub fn releases(&mut self, owner: &str) -> Result<Vec<Released>, ClientError> {
        self.all("get_releases", |after| ReleasesRequest { owner: owner.to_owned(), after, limit: None })
    }

    pub fn reserves(&mut self) -> Result<Vec<Reserves>, ClientError> {
        self.all("get_reserves", |after| ReservesRequest { after, ..ReservesRequest::default() })
    }

    /// The log from the entry `start` to its end.
    pub fn entries(&mut self, start: u64) -> Result<Vec<Entry>, ClientError> {
        let mut all = Vec::new();
        loop {
            let start = start + all.len() as u64;
            let Entries { entries, total } =
                self.query("get_entries", EntriesRequest { start, limit: None })?;
            let is_last = entries.is_empty() || start + entries.len() as u64 >= total;
            all.extend(entries);
            if is_last {
                return Ok(all);
            }
        }
    }

    /// Every item of a list. `request` asks for the page after a key.
    fn all<Item: Decoded, PageKey: Decoded + Clone + PartialEq, R: CandidType>(
        &mut self,
        method: &str,
        request: impl Fn(Option<PageKey>) -> R,
    ) -> Result<Vec<Item>, ClientError> {
        let (mut items, mut after) = (Vec::new(), None);
        loop {
            let page: Page<Item, PageKey> = self.query(method, request(after.clone()))?;
            items.extend(page.items);
            if page.next.is_none() || page.next == after {
                return Ok(items);
            }
            after = page.next;
        }
    }
}
