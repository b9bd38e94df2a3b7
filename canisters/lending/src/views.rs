//! The queries that describe markets, positions and the loans that can be liquidated.

use runeway_api::exchange::{ChainError, CoinInfo, PoolRequest, PositionRequest};
use runeway_api::lending::{
    LendingError, LendingPosition, LiquidatableRequest, Loan, LoanCursor, Market, MarketPrice, MarketRisk,
    RateCurve,
};
use runeway_api::{Page, PageRequest, Reply, page_size};
use runeway_math::interest::KinkedRate;
use runeway_math::loan::{incentive, liquidation_price};
use runeway_math::{BPS, Rounding, WAD, mul_div, wad_text};
use runeway_state_chain::{Pool, Rank};

use crate::books::{Account, Books};
use crate::market::Snapshot;
use crate::terms::Terms;
use crate::{losses, oracle, settings};

pub fn get_market(request: PoolRequest) -> Reply<Market, LendingError> {
    Ok(market(Snapshot::find(&request.pool_address)?))
}

pub fn get_market_risk(request: PoolRequest) -> Reply<MarketRisk, LendingError> {
    let market = Snapshot::find(&request.pool_address)?;
    let (id, terms, books) = (market.pool.id(), &market.pool.terms, &market.now);
    let reading = oracle::reading(id, &settings::get(id).source);
    let sale =
        terms.sale_prices().ok().filter(|_| !books.is_tutorial()).map(|prices| prices.sale_line(books));
    Ok(MarketRisk {
        sale_price: sale.map(|line| line.discounted_price().to_string()),
        expected_loss: losses::of_market(&market, books),
        blocks_in_doubt: reading.map_or(0, |reading| reading.blocks_in_doubt),
        max_blocks_in_doubt: oracle::MAX_BLOCKS_IN_DOUBT,
        is_winding_down: terms.prices.is_some_and(|prices| prices.is_winding_down),
        needed_depth: reading.and_then(|reading| reading.needed_depth()),
    })
}

pub fn list_markets(request: PageRequest) -> Reply<Page<Market, String>, LendingError> {
    Ok(Pool::page(&request).map(|pool| market(Snapshot::of(pool))))
}

pub fn get_position(request: PositionRequest) -> Reply<LendingPosition, LendingError> {
    let market = Snapshot::find(&request.pool_address)?;
    Ok(position(&market.now, &market.pool.terms, &market.account(&request.owner)?))
}

pub fn list_liquidatable(request: LiquidatableRequest) -> Reply<Page<Loan, LoanCursor>, LendingError> {
    let Snapshot { pool, now, .. } = Snapshot::find(&request.pool_address)?;
    let prices = pool.terms.sale_prices()?;
    let after = request.after.as_ref().map(|cursor| {
        let invalid = |_| ChainError::InvalidRequest("`after` is not the `next` of a page".to_owned());
        Ok((Rank::try_from(&cursor.rank[..]).map_err(invalid)?, cursor.borrower.as_str()))
    });
    let worst = after.transpose().and_then(|after| pool.ranked(after, page_size(request.limit) + 1));
    let mut worst = worst.map_err(LendingError::from)?;
    worst.retain(|(_, _, account)| prices.is_due(&now, account));

    let cursor = |(rank, borrower, _): &(Rank, String, _)| LoanCursor {
        rank: rank.into(),
        borrower: borrower.clone(),
    };
    let loan = |(_, borrower, account)| Loan { borrower, position: position(&now, &pool.terms, &account) };
    Ok(Page::read(request.limit, |_| worst, cursor).map(loan))
}

pub fn position(books: &Books, terms: &Terms, account: &Account) -> LendingPosition {
    let Account { supply_shares, debt_shares, collateral } = *account;
    let debt = books.credit.owed(debt_shares);
    let limit = terms.prices.map_or(0, |prices| terms.borrowing_line(prices).debt_limit(collateral));
    let health = terms
        .prices
        .filter(|_| debt > 0)
        .map(|prices| prices.liquidation_line(books).health(collateral, debt));
    LendingPosition {
        supply: books.credit.worth(supply_shares),
        debt,
        collateral,
        supply_shares,
        debt_shares,
        borrowable: limit.saturating_sub(debt),
        health: health.map(wad_text),
        liquidation_price: liquidation_price(collateral, debt, books.liquidation_ltv_bps)
            .map(|price| price.to_string()),
    }
}

pub fn market(Snapshot { pool, now: books, .. }: Snapshot) -> Market {
    let (settings, terms, credit) = (settings::get(pool.id()), &pool.terms, books.credit);
    let KinkedRate { at_zero_bps, at_kink_bps, at_full_bps, kink_bps } = books.rate;
    let borrow_rate = books.rate.yearly(credit.utilisation());
    let lenders_part =
        credit.utilisation() * u128::from(BPS - terms.limits.protocol_share_bps) / u128::from(BPS);
    let price =
        terms.prices.zip(oracle::reading(pool.id(), &settings.source)).map(|(prices, reading)| MarketPrice {
            for_new_risk: prices.for_new_risk.to_string(),
            for_liquidation: prices.for_liquidation.to_string(),
            age_blocks: reading.age_blocks(),
            age_seconds: reading.age_seconds(),
            is_stale: prices.is_stale,
        });
    Market {
        state: pool.state(),
        collateral: CoinInfo { id: books.rune, label: settings.label },
        price_source: Some(settings.source.into()),
        liquidation_ltv_bps: books.liquidation_ltv_bps,
        liquidation_incentive: wad_text(incentive(books.liquidation_ltv_bps)),
        rate_curve: RateCurve { at_zero_bps, at_kink_bps, at_full_bps, kink_bps },
        limits: terms.limits,
        is_paused: terms.standing.is_paused,
        height: books.accrued_at,
        total_supply: credit.supply().assets,
        total_debt: credit.debt,
        total_collateral: books.collateral,
        cash: credit.cash,
        protocol_fees: credit.worth(credit.fee_shares),
        written_off: books.written_off,
        debt_cap: terms.debt_cap(),
        utilisation: wad_text(credit.utilisation()),
        borrow_rate: wad_text(borrow_rate),
        supply_rate: wad_text(mul_div(borrow_rate, lenders_part, WAD, Rounding::Down).unwrap_or(0)),
        price,
        price_error: oracle::last_error(pool.id()),
    }
}
