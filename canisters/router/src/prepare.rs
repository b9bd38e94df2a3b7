//! Turns a quote into a transaction for the user to sign.

use bitcoin::Network;
use ree_types::Intention;
use runeway_api::amm::SwapQuote;
use runeway_api::orchestrator::EstimateMinTxFeeArgs;
use runeway_api::router::{Account, InputToSign, PrepareRequest, Prepared, RouterError, Wallet};
use runeway_api::{CoinBalance, CoinId, Reply};
use runeway_tx::{BuildError, Built, Fee, Plan, WalletUtxo, build, encode_psbt, parse_address};

use crate::config::{self, ask};
use crate::quote;

pub async fn prepare(request: PrepareRequest) -> Reply<Prepared, RouterError> {
    let network = config::get().network.into();
    let wallet = wallet(&request.wallet, network)?;
    let hops = quote::hops(&request.trade).await?;
    let pool_utxos =
        hops.iter().filter_map(|hop| Some((hop.offer.pool_address.clone(), hop.offer.pool_utxo.clone()?)));
    let plan = Plan {
        network,
        intentions: intentions(&hops, &wallet),
        pool_utxos: pool_utxos.collect(),
        owner: None,
        bind: false,
    };
    let built = build_at_fee_floor(&plan, &wallet).await?;
    let to_sign = |input: &runeway_tx::InputToSign| InputToSign {
        index: input.index,
        address: input.address.to_string(),
    };
    Ok(Prepared {
        quote: quote::summary(&hops),
        psbt_hex: encode_psbt(&built.psbt),
        inputs_to_sign: built.inputs_to_sign.iter().map(to_sign).collect(),
        intention_set: built.intention_set,
    })
}

/// Each hop is paid by the one before it, and pays the one after it.
fn intentions(hops: &[SwapQuote], wallet: &runeway_tx::Wallet) -> Vec<Intention> {
    let exchange_id = config::get().amm_exchange_id;
    let party = |hop: Option<usize>, coin: CoinId| match hop.and_then(|hop| hops.get(hop)) {
        Some(hop) => hop.offer.pool_address.clone(),
        None => wallet.address_for(coin).to_string(),
    };
    let intention = |(index, hop): (usize, &SwapQuote)| {
        hop.offer.intention(
            &exchange_id,
            |coin| party(index.checked_sub(1), coin),
            |coin| party(Some(index + 1), coin),
        )
    };
    hops.iter().enumerate().map(intention).collect()
}

async fn build_at_fee_floor(plan: &Plan, wallet: &runeway_tx::Wallet) -> Result<Built, RouterError> {
    let mut fee = Fee::default();
    for _ in 0..Fee::MAX_ROUNDS {
        let built = build(plan.clone(), wallet, fee).map_err(explain)?;
        let args = EstimateMinTxFeeArgs::of(&built.psbt, &built.intention_set);
        let floor: Result<u64, String> = ask(config::get().orchestrator, "estimate_min_tx_fee", args).await?;
        let floor = floor.map_err(|cause| RouterError::Unavailable(format!("no fee estimate: {cause}")))?;
        if built.intention_set.tx_fee_in_sats >= floor {
            return Ok(built);
        }
        fee = Fee::meeting(floor, built.vbytes);
    }
    Err(RouterError::Unbuildable("the miner fee does not settle; offer larger UTXOs".to_owned()))
}

fn wallet(wallet: &Wallet, network: Network) -> Result<runeway_tx::Wallet, RouterError> {
    let mut utxos = Vec::new();
    let mut read = |account: &Account| {
        let address = parse_address(&account.address, network).map_err(|error| explain(error.into()))?;
        utxos.extend(
            account.utxos.iter().map(|utxo| WalletUtxo { address: address.clone(), utxo: utxo.clone() }),
        );
        Ok(runeway_tx::Account { address, public_key: account.public_key.clone() })
    };
    let payment = read(&wallet.payment)?;
    let runes = wallet.runes.as_ref().map_or_else(|| Ok(payment.clone()), read)?;
    Ok(runeway_tx::Wallet { payment, runes, utxos })
}

fn explain(error: BuildError) -> RouterError {
    match error {
        BuildError::Address(cause) => RouterError::InvalidAddress(cause.to_string()),
        BuildError::InsufficientFunds { coin, missing } => {
            RouterError::InsufficientFunds(CoinBalance { id: coin, value: missing })
        }
        other => RouterError::Unbuildable(other.to_string()),
    }
}
