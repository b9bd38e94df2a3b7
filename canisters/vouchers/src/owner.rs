//! The owner's endpoints. None of them can touch a holder's vouchers.

use runeway_api::Reply;
use runeway_api::amm::PoolType;
use runeway_api::vouchers::{CollectFeesRequest, Entry, SetCommissionRequest, VoucherError};
use runeway_canister::ownership::as_owner;
use runeway_state_chain::Standing;
use runeway_trading::MAX_COMMISSION_BPS;

use crate::changes::Changes;
use crate::names::{Account, Holder, SATS};
use crate::settings::{self, Settings};
use crate::store::entries::{self, Event};
use crate::store::{balances, pools};
use crate::views::show_entry;

const MAX_POOLS_COLLECTED: usize = 32;

pub fn set_pool_type(request: PoolType) -> Reply<(), VoucherError> {
    as_owner("set_pool_type").map_err(VoucherError::from)?;
    let mut changed = settings::read(Settings::clone);
    changed.pool_types.set(request).map_err(|cause| VoucherError::invalid(cause.to_string()))?;
    settings::set(changed);
    pools::open();
    Ok(())
}

pub fn set_max_commission(
    SetCommissionRequest { max_commission_bps }: SetCommissionRequest,
) -> Reply<(), VoucherError> {
    as_owner("set_max_commission").map_err(VoucherError::from)?;
    if max_commission_bps > MAX_COMMISSION_BPS {
        return Err(
            VoucherError::invalid(format!("max_commission_bps is at most {MAX_COMMISSION_BPS}")).into()
        );
    }
    settings::set(Settings { max_commission_bps, ..settings::read(Settings::clone) });
    Ok(())
}

pub fn collect_fees(request: CollectFeesRequest) -> Reply<Entry, VoucherError> {
    as_owner("collect_fees").map_err(VoucherError::from)?;
    if request.pools.len() > MAX_POOLS_COLLECTED {
        return Err(
            VoucherError::invalid(format!("collect from up to {MAX_POOLS_COLLECTED} pools at once")).into()
        );
    }
    let recipient =
        Account::parse_address(Standing::of_exchange().fee_recipient().map_err(VoucherError::from)?)?;
    let mut changes = Changes::new(Event::CollectFees, recipient, None);
    changes.receive(Holder::Fees, SATS, balances::fees());
    for id in request.pools {
        let pool = changes.pool(id)?;
        for (coin, amount) in pool.coins.into_iter().zip(std::mem::take(&mut pool.pair.protocol_fees)) {
            changes.receive(Holder::Pool(id), coin, amount);
        }
    }
    Ok(show_entry(entries::count(), changes.commit()))
}
