//! The benchmark, which `scripts/bench` runs. It counts the Wasm instructions that the canisters
//! execute in the sandbox, and compares a swap with two peers: `bench/floor`, which does the least
//! possible, and `bench/sdk`, which is built on REE's SDK.
//!
//! The layers, from top to bottom:
//!
//! - `swaps`, `instant`, `loans`, `quotes`, `pool_list` and `idle` each take one kind of measurement, and `plot` draws.
//! - `rig` drives one pool.

mod idle;
mod instant;
mod loans;
mod plot;
mod pool_list;
mod quotes;
mod rig;
mod swaps;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Parser;
use runeway_tests::wasm;

use self::plot::Panel;

const LENGTHS: [usize; 4] = [1, 25, 150, 1_500];
const LONGEST: usize = 1_500;

#[derive(Parser)]
struct Args {
    /// Print {"rows": {NAME: number}}.
    #[arg(long)]
    json: bool,
    /// Measure only the swaps beside their peers, which takes seconds.
    #[arg(long, conflicts_with = "plot")]
    peers_only: bool,
    /// Accounts, and resting orders, of the large ledger of vouchers. Its log has ten times as many entries.
    #[arg(long, default_value_t = 100_000)]
    accounts: usize,
    /// Of what needs a large state, measure only the ledger of vouchers.
    #[arg(long, conflicts_with_all = ["plot", "peers_only"])]
    ledger_only: bool,
    /// Of what needs a large state, measure only the router's quotes.
    #[arg(long, conflicts_with_all = ["plot", "peers_only", "ledger_only"])]
    quotes_only: bool,
    /// Holders, and loans, of the large pools.
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(LONGEST as i64..))]
    holders: u32,
    /// Draw cost against holders and chain length, as SVG.
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

/// A figure's name, its value, and the most that it should be.
type Row = (&'static str, f64, Option<f64>);

fn main() -> Result<()> {
    let args = Args::parse();
    eprintln!("Swaps beside the floor and the SDK…");
    let peers = swaps::beside_peers(
        &LENGTHS[..if args.peers_only || args.ledger_only || args.quotes_only { 3 } else { 4 }],
    );
    let ([ours, sdk], [ours_150, sdk_150]) = (peers.by_length[0].1, peers.by_length[2].1);
    let instant = instant::small();
    let mut rows: Vec<Row> = vec![
        ("swap_vs_floor", ours / peers.floor, Some(1.5)),
        ("swap_vs_sdk_1", ours / sdk, Some(0.55)),
        ("swap_vs_sdk_150", ours_150 / sdk_150, Some(0.15)),
        ("witness_instructions", peers.witness, Some(6e6)),
        ("swap_instructions", ours, None),
        ("floor_instructions", peers.floor, None),
        ("sdk_instructions_1", sdk, None),
        ("sdk_instructions_150", sdk_150, None),
        ("instant_swap_vs_floor", instant.swap.instructions / instant.floor.instructions, Some(1.5)),
        ("instant_vs_bitcoin_cycles", instant.swap.cycles / instant.bitcoin_cycles, Some(0.002)),
        ("instant_swap_instructions", instant.swap.instructions, None),
        ("instant_floor_instructions", instant.floor.instructions, None),
        ("instant_search_instructions", instant.searched.instructions, None),
        ("instant_swap_cycles", instant.swap.cycles, None),
    ];
    if args.quotes_only {
        rows.extend(quote_rows([1_000, 10_000].map(quotes::dearest)));
    } else if !args.peers_only {
        let (others, large) = std::thread::scope(|threads| {
            let large = threads.spawn(|| instant::large(args.accounts));
            let others = if args.ledger_only { Ok(Vec::new()) } else { at_scale(&args, &peers) };
            (others, large.join().expect("the ledger is filled"))
        });
        rows.extend(others?);
        rows.extend([
            ("instant_growth", large.swap.instructions / instant.swap.instructions, Some(1.5)),
            ("instant_search_growth", large.searched.instructions / instant.searched.instructions, None),
            ("instant_swaps_in_a_block", large.swaps_in_a_block as f64, None),
        ]);
    }

    let is_missed = rows.iter().any(|&(_, value, target)| target.is_some_and(|target| value > target));
    if args.json {
        let rows: serde_json::Map<_, _> =
            rows.iter().map(|&(name, value, _)| (name.to_owned(), value.into())).collect();
        println!("{}", serde_json::json!({ "rows": rows }));
    }
    for (name, value, target) in rows.into_iter().filter(|_| !args.json) {
        let verdict =
            target.map(|target| format!("{} {target}", if value <= target { "meets" } else { "MISSES" }));
        println!(
            "{name:<26}{value:>16.*}  {}",
            if value < 100.0 { 4 } else { 0 },
            verdict.unwrap_or_default()
        );
    }
    ensure!(!is_missed, "a target is missed");
    Ok(())
}

fn quote_rows([fewer, more]: [u64; 2]) -> [Row; 2] {
    [
        ("quote_instructions", more as f64, Some(20e6)),
        ("quote_growth", more as f64 / fewer as f64, Some(1.25)),
    ]
}

fn at_scale(args: &Args, peers: &swaps::Peers) -> Result<Vec<Row>> {
    let holders = args.holders as usize;
    eprintln!("Pools of up to {holders} holders and loans, and 10,000 pools…");
    let (borrows, grown, quotes, list) = std::thread::scope(|threads| {
        let borrows = threads
            .spawn(|| [(1, 1), (holders, LONGEST)].map(|(loans, length)| loans::borrow_among(loans, length)));
        let sizes = [(1, 25), (holders / 1_000, 25), (holders / 10, 25), (holders, LONGEST)];
        let grown = sizes.map(|(holders, length)| swaps::grown(holders, length));
        let (quotes, list) = ([1_000, 10_000].map(quotes::dearest), pool_list::when_full());
        (borrows.join().expect("the loans are made"), grown, quotes, list)
    });
    if let Some(path) = &args.plot {
        let line =
            |peer: usize| peers.by_length.iter().map(|&(length, costs)| (length, costs[peer])).collect();
        let floor = |last| ("Floor", vec![(1, peers.floor), (last, peers.floor)]);
        let by_holders = ("Runeway", grown.iter().map(|pool| (pool.holders, pool.swap[0])).collect());
        let by_length =
            vec![("Runeway", line(0)), floor(LONGEST), ("Smallest exchange on REE's SDK", line(1))];
        let holders = Panel { axis: "Holders", lines: vec![by_holders, floor(holders)] };
        plot::draw(path, [holders, Panel { axis: "Transactions that are not final", lines: by_length }])?;
    }

    let ([small, .., large], [ours, sdk]) = (&grown, peers.by_length[3].1);
    // The small pool's first sample is the baseline. Its later ones have a past, which would flatter
    // the ratio.
    let fresh = small.finalize[0] as f64;
    eprintln!("A day without a trade…");
    let idle = idle::cycles_per_day().map(|cycles| cycles as f64);
    let [quote_instructions, quote_growth] = quote_rows(quotes);
    let largest = ["amm", "lending", "router", "vouchers"].map(|name| wasm(name).len()).into_iter().max();
    Ok(vec![
        ("sdk_instructions_1500", sdk, None),
        ("swap_instructions_1500", ours, None),
        ("swap_growth", large.swap[1] / peers.by_length[0].1[0], Some(1.25)),
        ("borrow_growth", borrows[1] / borrows[0], Some(1.25)),
        ("borrow_instructions", borrows[0], None),
        (
            "finalize_growth",
            large.finalize.iter().sum::<u64>() as f64 / large.finalize.len() as f64 / fresh,
            Some(2.0),
        ),
        ("finalize_growth_dearest", large.finalize.iter().copied().max().unwrap_or(0) as f64 / fresh, None),
        ("finalize_instructions", fresh, None),
        ("upgrade_growth", large.upgrade as f64 / small.upgrade as f64, Some(1.25)),
        ("bytes_per_position", large.bytes_per_holder, Some(300.0)),
        quote_instructions,
        quote_growth,
        ("wasm_gzip_bytes", largest.unwrap_or(0) as f64, Some(1.5e6)),
        ("idle_cycles_per_day", idle.iter().sum(), Some(1e11)),
        ("idle_cycles_amm", idle[0], None),
        ("idle_cycles_lending", idle[1], None),
        ("idle_cycles_router", idle[2], None),
        ("idle_cycles_vouchers", idle[3], None),
        ("most_pools", list[0] as f64, None),
        ("pool_list_bytes", list[1] as f64, Some(f64::from(2 << 20))),
        ("pool_list_instructions", list[2] as f64, Some(5e9)),
    ])
}
