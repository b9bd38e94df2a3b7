//! Checks the wallet of a request, and converts it for the transaction builder.

use runeway_api::router::{self, RouterError};
use runeway_tx::{Account, MAX_WALLET_UTXOS, Wallet, WalletUtxo};

use crate::config;

pub fn read(wallet: &router::Wallet) -> Result<Wallet, RouterError> {
    let accounts = || [&wallet.payment].into_iter().chain(&wallet.runes);
    if accounts().map(|account| account.utxos.len()).sum::<usize>() > MAX_WALLET_UTXOS {
        return Err(RouterError::InvalidRequest(format!("offer at most {MAX_WALLET_UTXOS} UTXOs")));
    }
    let mut utxos = Vec::new();
    let mut read = |account: &router::Account| {
        let address = config::parse_address(&account.address)?;
        utxos.extend(
            account.utxos.iter().map(|utxo| WalletUtxo { address: address.clone(), utxo: utxo.clone() }),
        );
        Ok::<_, RouterError>(Account { address, public_key: account.public_key.clone() })
    };
    let payment = read(&wallet.payment)?;
    let runes = wallet.runes.as_ref().map_or_else(|| Ok(payment.clone()), read)?;
    Ok(Wallet { payment, runes, utxos })
}
