//! Buys a rune on a devnet: cargo run --example swap -- http://127.0.0.1:4943 ROUTER_ID

use std::error::Error;

use runeway_api::CoinId;
use runeway_api::amm::Guards;
use runeway_api::router::{Quote, TradeAmount, TradeRequest};
use runeway_client::{Client, ClientError, Identity, Key, Remote, STAYS_VALID, ScriptKind, Signer, Unsigned};

const GOLD: CoinId = CoinId { block: 840_000, tx: 1 };

fn main() -> Result<(), Box<dyn Error>> {
    let [_, url, router] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: swap URL ROUTER_ID".into());
    };
    let mut client = Client::discover(Remote::connect(url, Identity::anonymous())?, router.parse()?)?;
    // The devnet's test wallet. The client finds its UTXOs as it would on any network.
    let wallet = Signer::from(Key::named("test wallet", ScriptKind::P2tr));

    let mut trade = TradeRequest::new(CoinId::btc(), GOLD, TradeAmount::ExactIn(100_000));
    let quote: Quote = client.query(client.canisters.router, "quote", &trade)?;
    trade.guards = Some(Guards { min_output: Some(quote.net_output * 99 / 100), ..Guards::default() });

    // A refused transaction stays valid, so each new one has to conflict with all before it.
    let mut refused = Vec::new();
    for _ in 0..3 {
        let prepared = client.prepare_again(&wallet, trade.clone(), &refused)?;
        let bought = prepared.quote.as_ref().map_or(0, |quote| quote.output.value);
        let signed = Unsigned::try_from(prepared)?.sign(&wallet)?;
        match client.invoke(&signed) {
            Err(ClientError::Stale(cause)) => eprintln!("Preparing again: {cause}"),
            outcome => {
                println!("Bought {bought} of {GOLD} in {}", outcome?);
                return Ok(());
            }
        }
        refused.push(signed);
    }
    Err(format!("The pools keep moving. {STAYS_VALID}").into())
}
