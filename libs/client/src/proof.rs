//! Fetches the proof that a wallet's inputs are unspent, which REE's own clients send with each `invoke`.

use bitcoin::Address;
use runeway_api::Network;
use runeway_api::orchestrator::InvokeArgs;
use runeway_tx::decode_psbt;
use serde_json::{Value, json};

use crate::{ClientError, Remote};

const TIMEOUT: std::time::Duration = std::time::Duration::from_secs(20);
const MAX_PROOF_BYTES: usize = 100_000;

impl Remote {
    /// REE's proof service for a network, or the devnet's own.
    pub fn proof_url(&self, network: Network) -> String {
        let own = || self.url.join("/utxo-status").map(String::from).unwrap_or_default();
        network.proof_url().filter(|_| !self.is_on_this_machine()).map_or_else(own, str::to_owned)
    }

    /// Sets `initiator_utxo_proof` to what the service at `url` says of the inputs that are no pool's.
    pub fn prove(&self, url: &str, network: Network, args: &mut InvokeArgs) -> Result<(), ClientError> {
        let psbt = decode_psbt(&args.psbt_hex)?;
        let is_pool =
            |address: &str| args.intention_set.intentions.iter().any(|it| it.pool_address == address);
        let inputs = psbt.unsigned_tx.input.iter().zip(&psbt.inputs).filter_map(|(input, fields)| {
            let spent = fields.witness_utxo.as_ref()?;
            let address =
                Address::from_script(&spent.script_pubkey, bitcoin::Network::from(network)).ok()?.to_string();
            (!is_pool(&address)).then(|| {
                json!({
                    "txid": input.previous_output.txid.to_string(),
                    "vout": input.previous_output.vout,
                    "satoshis": spent.value.to_sat().to_string(),
                    "scriptPk": spent.script_pubkey.to_hex_string(),
                    "address": address,
                    "runes": [],
                })
            })
        });
        let request = self.http.post(url).header("content-type", "application/json").timeout(TIMEOUT);
        let request = request.body(Value::from_iter(inputs).to_string());
        let failed = |cause: String| ClientError::Unreachable {
            url: url.to_owned(),
            method: "a UTXO proof".to_owned(),
            cause,
        };
        let fetch = async {
            let (mut response, mut proof) = (request.send().await?.error_for_status()?, Vec::new());
            while proof.len() <= MAX_PROOF_BYTES
                && let Some(chunk) = response.chunk().await?
            {
                proof.extend(chunk);
            }
            Ok::<_, ic_agent::export::reqwest::Error>(proof)
        };
        let proof = self.runtime.block_on(fetch).map_err(|error| failed(error.without_url().to_string()))?;
        if !serde_json::from_slice::<Value>(&proof).is_ok_and(|report| report["utxos"].is_array()) {
            return Err(failed("its answer is no status report".to_owned()));
        }
        args.initiator_utxo_proof = proof;
        Ok(())
    }
}
