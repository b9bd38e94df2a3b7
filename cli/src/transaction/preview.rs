//! Works out what a transaction does to the wallet, from its PSBT, the wallet's UTXOs and the pools'
//! UTXOs. The router's description is not trusted, and is only compared with the result.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use bitcoin::{Address, OutPoint};
use candid::{CandidType, Int, Nat};
use ordinals::Runestone;
use ree_types::exchange_interfaces::GetPoolInfoArgs;
use runeway_api::orchestrator::ExchangeView;
use runeway_api::router::{self, Prepared};
use runeway_api::{CoinBalance, CoinId, Utxo, VOUCHERS_ID};
use runeway_client::{CallKind, ClientError};
use runeway_tx::{Binding, Coins, DUST_SATS, ReadPsbt, allocate, digest, read_binding};
use serde::Deserialize;
use serde_json::json;

use crate::catalog::BTC;
use crate::describe;
use crate::output::Report;
use crate::refusal::in_plain_words;
use crate::session::Session;
use runeway_format::{decimal, grouped, shortened};

const SIGHASH_DEFAULT: u32 = 0;
const SIGHASH_ALL: u32 = 1;

pub struct Preview {
    /// What leaves the wallet, net, over all its addresses.
    pub spent: Coins,
    pub received: Coins,
    /// What goes to addresses that are neither the wallet's nor a pool's.
    pub payments: Vec<(String, Coins)>,
    /// What vaults gain, without the carrier sats of a first funding.
    pub deposited: Coins,
    /// What vaults lose.
    pub claimed: Coins,
    pub miner_fee: u128,
}

/// UTXOs by outpoint, each with its address.
pub type Known = BTreeMap<OutPoint, (String, Utxo)>;

pub fn known(address: &str, utxos: &[Utxo]) -> Known {
    let entry =
        |utxo: &Utxo| (OutPoint::new(utxo.txid.into(), utxo.vout), (address.to_owned(), utxo.clone()));
    utxos.iter().map(entry).collect()
}

impl Preview {
    pub fn read(session: &mut Session, prepared: &Prepared, wallet: &router::Wallet) -> Result<Self> {
        let accounts: Vec<_> = [&wallet.payment].into_iter().chain(&wallet.runes).collect();
        let mut utxos = pool_utxos(session, prepared)?;
        utxos.extend(accounts.iter().flat_map(|account| known(&account.address, &account.utxos)));
        let own: Vec<&str> = accounts.iter().map(|account| account.address.as_str()).collect();
        Self::of(prepared, &utxos, &own, session.client.network.into())
            .context("the router's transaction is not safe to sign")
    }

    pub fn of(prepared: &Prepared, utxos: &Known, own: &[&str], network: bitcoin::Network) -> Result<Self> {
        let read = ReadPsbt::from_hex(&prepared.psbt_hex)?;
        ensure!(read.txid == prepared.txid.into(), "it has another txid than the router says");
        ensure!(own.contains(&prepared.intention_set.initiator_address.as_str()), "it is for another owner");
        // Only the tag fixes whom a deposit credits, whichever intentions are sent with the transaction.
        let binding = read_binding(&read.tx, &digest(&prepared.intention_set));
        ensure!(binding != Binding::Differs, "it is bound to other intentions than the router says");
        let intentions = &prepared.intention_set.intentions;
        let is_vault = |address: &str| {
            intentions.iter().any(|it| it.exchange_id == VOUCHERS_ID && it.pool_address == address)
        };
        let (mut vaults_had, mut vaults_get) = (Coins::default(), Coins::default());
        let address = |script| Address::from_script(script, network).map(|address| address.to_string()).ok();
        let (mut inputs, mut spent, mut received) = (Coins::default(), Coins::default(), Coins::default());
        for (index, (input, prevout)) in read.tx.input.iter().zip(&read.prevouts).enumerate() {
            let holder = address(&prevout.script_pubkey).unwrap_or_default();
            let is_own = own.contains(&holder.as_str());
            let Some((listed_at, utxo)) = utxos.get(&input.previous_output) else {
                ensure!(!is_own, "input {index} was not offered");
                return Err(ClientError::Stale(format!("input {index} is no longer a pool's UTXO")).into());
            };
            ensure!(
                (listed_at, utxo.sats) == (&holder, prevout.value.to_sat()),
                "input {index} is not as it was listed"
            );
            let sighash = read.psbt.inputs[index].sighash_type.map(|asked| asked.to_u32());
            ensure!(
                matches!(sighash, None | Some(SIGHASH_DEFAULT | SIGHASH_ALL)),
                "input {index} would not sign the whole transaction"
            );
            let coins = Coins::sum(
                utxo.coins.iter().copied().chain([CoinBalance { id: BTC, value: utxo.sats.into() }]),
            )?;
            inputs.add_all(&coins)?;
            if is_own {
                spent.add_all(&coins)?;
            } else if is_vault(&holder) {
                vaults_had.add_all(&coins)?;
            }
        }

        let allocation = allocate(&read.tx, Runestone::decipher(&read.tx).as_ref(), &inputs);
        ensure!(allocation.burned.is_empty(), "it burns {}", allocation.burned);
        let mut payments = Vec::new();
        for (output, mut coins) in read.tx.output.iter().zip(allocation.outputs) {
            coins.add(BTC, output.value.to_sat().into())?;
            match address(&output.script_pubkey) {
                Some(to) if own.contains(&to.as_str()) => received.add_all(&coins)?,
                Some(to) if is_vault(&to) => vaults_get.add_all(&coins)?,
                Some(to) if intentions.iter().any(|intention| intention.pool_address == to) => {}
                Some(to) => payments.push((to, coins)),
                None => ensure!(coins.is_empty(), "it burns {coins}"),
            }
        }
        if vaults_had.is_empty() {
            vaults_get.take(BTC, DUST_SATS.into());
        }
        let preview = Self {
            spent: spent.excess_over(&received),
            received: received.excess_over(&spent),
            payments,
            deposited: vaults_get.excess_over(&vaults_had),
            claimed: vaults_had.excess_over(&vaults_get),
            miner_fee: read.fee.to_sat().into(),
        };
        let mut coins =
            inputs.iter().map(|coin| coin.id).chain(prepared.changes.iter().map(|change| change.coin));
        let claimed = |id| {
            prepared
                .changes
                .iter()
                .filter(|change| change.coin == id)
                .fold(Int::default(), |sum, change| sum + change.amount.clone())
        };
        ensure!(
            coins.all(|id| claimed(id) == preview.change(id)),
            "it moves other amounts than the router says"
        );
        Ok(preview)
    }

    fn change(&self, id: CoinId) -> Int {
        Int::from(Nat::from(self.received.get(id))) - Int::from(Nat::from(self.spent.get(id)))
    }

    pub fn describe(&self, session: &mut Session, prepared: &Prepared) -> Report {
        let catalog = &mut session.catalog;
        let mut text = format!("Leaves the wallet   {}\n", catalog.show_all(self.spent.iter()));
        text += &format!("Arrives             {}\n", catalog.show_all(self.received.iter()));
        for (to, coins) in &self.payments {
            text += &format!("Paid to another     {} to {to}\n", catalog.show_all(coins.iter()));
        }
        text += &format!(
            "Miner fee           {} sats for {} vB ({} sat/vB), counted above\n",
            grouped(self.miner_fee),
            prepared.vbytes,
            decimal((self.miner_fee * 10).div_ceil(prepared.vbytes.max(1).into()), 1)
        );
        for intention in &prepared.intention_set.intentions {
            let paid = catalog.show_all(intention.input_coins.iter().map(|input| input.coin));
            let taken = catalog.show_all(intention.output_coins.iter().map(|output| output.coin));
            let line = format!(
                "  {} in {}: {paid} → {taken} {}",
                intention.action,
                shortened(&intention.pool_address),
                intention.action_params
            );
            text += &format!("{}\n", line.trim_end());
        }
        let payments: Vec<_> = self
            .payments
            .iter()
            .map(|(to, coins)| json!({"address": to, "coins": catalog.json_all(coins.iter())}))
            .collect();
        let mut json = json!({
            "txid": prepared.txid,
            "spent": catalog.json_all(self.spent.iter()),
            "received": catalog.json_all(self.received.iter()),
            "payments": payments,
            "miner_fee": self.miner_fee.to_string(),
            "vbytes": prepared.vbytes,
        });
        for (title, field, coins) in
            [("Deposited", "deposited", &self.deposited), ("Claimed", "claimed", &self.claimed)]
        {
            if !coins.is_empty() {
                text += &format!("{title:<20}{}\n", catalog.show_all(coins.iter()));
                json[field] = catalog.json_all(coins.iter());
            }
        }
        if let Some(impact) = price_impact_bps(prepared) {
            text += &format!("Price impact        {}\n", runeway_format::bps(impact));
        }
        if let Some(quote) = &prepared.quote {
            for left_out in &quote.left_out {
                let reason = in_plain_words(catalog, &left_out.reason);
                text += &format!("Left out            {}: {reason}\n", left_out.exchange_id);
            }
            json["quote"] = describe::quote(catalog, quote, &[]).json;
        }
        if let Some(liquidity) = &prepared.liquidity {
            text += &format!("Shares              {}\n", grouped(liquidity.shares));
            json["shares"] = liquidity.shares.to_string().into();
        }
        if let Some(after) = &prepared.position {
            let health =
                after.health.as_deref().map(|health| format!(", health {}", runeway_format::rounded(health)));
            let (supply, debt) = (catalog.show(BTC, after.supply), catalog.show(BTC, after.debt));
            text +=
                &format!("Position afterwards {supply} lent, {debt} owed{}\n", health.unwrap_or_default());
            json["position"] = describe::loan_json(after);
        }
        Report::new(text.trim_end(), json)
    }
}

/// The price impact of the route, or of the swap that adding one coin to a pool includes.
pub fn price_impact_bps(prepared: &Prepared) -> Option<u16> {
    let within =
        prepared.liquidity.iter().filter_map(|liquidity| Some(liquidity.swap.as_ref()?.price_impact_bps));
    within.chain(prepared.quote.as_ref().map(|quote| quote.price_impact_bps)).max()
}

/// The UTXOs of the transaction's pools. Each exchange is found through the Orchestrator and asked
/// directly, so the router cannot misreport them.
fn pool_utxos(session: &mut Session, prepared: &Prepared) -> Result<Known> {
    #[derive(CandidType, Deserialize)]
    struct Holdings {
        utxos: Vec<Utxo>,
    }
    let client = &mut session.client;
    let exchanges: Vec<ExchangeView> =
        client.call(CallKind::Query, client.canisters.orchestrator, "get_registered_exchanges", ())?;
    let mut utxos = Known::new();
    for intention in &prepared.intention_set.intentions {
        let (id, pool_address) = (&intention.exchange_id, intention.pool_address.clone());
        let exchange = exchanges.iter().find(|view| view.exchange_id == *id);
        let exchange = exchange.with_context(|| {
            format!("the Orchestrator does not know {id}; `runeway register` introduces it")
        })?;
        let pool: Option<Holdings> = client.call(
            CallKind::Query,
            exchange.canister_id,
            "get_pool_info",
            (GetPoolInfoArgs { pool_address },),
        )?;
        let pool = pool.with_context(|| format!("{id} has no pool at {}", intention.pool_address))?;
        utxos.extend(known(&intention.pool_address, &pool.utxos));
    }
    Ok(utxos)
}
