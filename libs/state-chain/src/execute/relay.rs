//! Refuses a transaction that Bitcoin would not relay, or whose signed PSBT the Orchestrator would not
//! accept. These checks run before the exchange pays for a signature.

use ic_cdk::api::instruction_counter;
use runeway_canister::log;
use runeway_tx::{ChainTip, verify_input};

use super::refusal::Refusal;
use super::request::Request;
use crate::store;

/// A time lock is compared with the median of the last eleven blocks' timestamps. That median is no
/// earlier than the earliest of any six of them.
const BLOCKS_FOR_MEDIAN_TIME: usize = 6;

/// Applies Bitcoin's relay rules. They also bound the runestone, and so the work of following its edicts.
pub(super) fn check_standard(request: &Request) -> Result<(), Refusal> {
    let tip = || ChainTip {
        height: crate::height(),
        median_time: store::block_times(BLOCKS_FOR_MEDIAN_TIME).into_iter().min().unwrap_or(0),
    };
    Ok(runeway_tx::check_standard(&request.read, tip)?)
}

/// Returns the inputs that belong to no pool. It also checks that the pools which have yet to sign have
/// no witness, and that the PSBT has room for their signatures.
pub(super) fn wallet_inputs(request: &Request) -> Result<Vec<usize>, Refusal> {
    let read = &request.read;
    let (mut wallet_inputs, mut to_sign) = (Vec::new(), 0);
    for (input, prevout) in read.prevouts.iter().enumerate() {
        match request.first_intention_of(&prevout.script_pubkey) {
            None => wallet_inputs.push(input),
            Some(index) if index < request.called().index => to_sign += usize::from(read.is_unsigned(input)),
            // The Orchestrator halts an exchange that replaces a witness.
            Some(_) if !read.is_unsigned(input) => return Err(Refusal::PoolWitness(input)),
            Some(_) => to_sign += 1,
        }
    }
    if request.has_room_for_signatures(to_sign) { Ok(wallet_inputs) } else { Err(Refusal::NoRoomToSign) }
}

/// Verifies the signature of one wallet input, and counts its cost for the metrics.
pub(super) fn verify(request: &Request, input: usize, needs_owner: bool) -> Result<(), Refusal> {
    let start = instruction_counter();
    let verified = verify_input(&request.read, input);
    let instructions = instruction_counter() - start;
    log::count("witness");
    log::add("witness_instruction", instructions);
    verified.map_err(|cause| {
        if needs_owner && request.read.prevouts[input].script_pubkey == request.initiator.script_pubkey() {
            Refusal::OwnerSignature { owner: request.initiator.to_string(), input, cause }
        } else {
            Refusal::WalletSignature { input, cause }
        }
    })
}
