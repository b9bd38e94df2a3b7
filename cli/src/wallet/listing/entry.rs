//! Reads one UTXO of a list, under the field names of Core, ord, Electrum, Sparrow, Esplora, UniSat and
//! Xverse.

use anyhow::{Context, Result, anyhow, bail, ensure};
use bitcoin::{Amount, OutPoint, ScriptBuf};
use runeway_api::Utxo;
use runeway_tx::Coins;

use crate::amount::split;
use crate::catalog::Catalog;
use crate::json::{Json, simplified};
use crate::paste::cleaned;
use crate::wallet::hold::Hold;
use crate::{figure, number, secret};

const OUTPOINT: [&str; 4] = ["outpoint", "output", "location", "utxo"];
const TXID: [&str; 4] = ["txid", "prevouthash", "txhash", "transactionid"];
const VOUT: [&str; 6] = ["vout", "prevoutn", "txpos", "outputindex", "txoutputn", "index"];
const SATS: [&str; 7] = ["sats", "satoshis", "satoshi", "valuesats", "amountsats", "valuesat", "postage"];
/// Fields that show a list to be Core's or Electrum's. Their amounts are in BTC, even without a decimal
/// point.
const SIGNS_OF_BTC: [&str; 4] = ["prevouthash", "desc", "solvable", "spendable"];
/// A field whose name contains one of these words lists another protocol's assets, or counts them.
const PROTOCOLS: [&str; 12] = [
    "alkane",
    "atomical",
    "arc20",
    "brc20",
    "cat20",
    "cat721",
    "protorune",
    "counterparty",
    "stamps",
    "rgb",
    "asset",
    "nft",
];

pub struct Listed {
    pub outpoint: OutPoint,
    /// `None` if the list does not say, or if its unit is uncertain.
    pub sats: Option<u64>,
    /// Each rune's id or name, with its amount. `None` if the list does not say, which is not the same
    /// as no runes.
    pub runes: Option<Vec<(String, RuneAmount)>>,
    pub address: Option<String>,
    pub script: Option<ScriptBuf>,
    pub height: Option<u32>,
    pub knows_inscriptions: bool,
    pub hold: Option<Hold>,
}

#[derive(Debug, PartialEq)]
pub enum RuneAmount {
    Raw(u128),
    /// Whole runes, as ord's wallet prints them.
    Whole(String),
}

pub fn names_an_outpoint(entry: &Json) -> bool {
    matches!(entry, Json::Text(_)) || entry.scalar_of(&TXID).or(entry.scalar_of(&OUTPOINT)).is_some()
}

impl Listed {
    pub fn read(entry: &Json) -> Result<Self> {
        let script = entry.field(&["scriptpubkey", "scriptpk"]).map(|it| it.field(&["hex"]).unwrap_or(it));
        let status = entry.field(&["status"]).filter(|it| !it.fields().is_empty()).unwrap_or(entry);
        Ok(Self {
            outpoint: outpoint(entry)?,
            sats: sats(entry)?,
            runes: entry.field(&["runes"]).map(runes).transpose()?.flatten(),
            address: entry.scalar_of(&["address"]).map(str::to_owned),
            script: script.and_then(Json::scalar).and_then(|hex| ScriptBuf::from_hex(hex).ok()),
            height: status.scalar_of(&["blockheight", "height"]).and_then(|height| height.parse().ok()),
            knows_inscriptions: entry.field(&["inscriptions", "satranges"]).is_some(),
            hold: hold(entry),
        })
    }

    pub fn without_runes(&self) -> Utxo {
        let OutPoint { txid, vout } = self.outpoint;
        Utxo { txid: txid.into(), vout, sats: self.sats.unwrap_or(0), coins: Default::default() }
    }

    /// The UTXO, with the runes that the list gives it.
    pub fn with_runes(&self, catalog: &mut Catalog) -> Result<Utxo> {
        let mut runes = Coins::default();
        for (name, amount) in self.runes.iter().flatten() {
            let shown = secret::quoted(name);
            let id = catalog
                .rune(name)?
                .with_context(|| format!("{shown} is no rune's name, or id such as \"840000:1\""))?;
            let value = match amount {
                RuneAmount::Raw(value) => *value,
                RuneAmount::Whole(_) if name.contains(':') => bail!(
                    "the amount of {shown} may be whole runes or raw units; write {{\"id\": ID, \"amount\": RAW_UNITS}}"
                ),
                RuneAmount::Whole(text) => number::units(text, catalog.decimals(id))
                    .map_err(|cause| anyhow!("its amount of {shown} {cause}"))?,
            };
            runes.add(id, value)?;
        }
        Ok(Utxo { coins: (&runes).into(), ..self.without_runes() })
    }

    pub fn merge(&mut self, other: Self) -> Result<()> {
        let differ = self.sats.zip(other.sats).is_some_and(|(a, b)| a != b)
            || self.runes.as_ref().zip(other.runes.as_ref()).is_some_and(|(a, b)| a != b);
        ensure!(!differ, "it is listed twice, with different amounts");
        self.sats = self.sats.or(other.sats);
        self.runes = self.runes.take().or(other.runes);
        self.hold = self.hold.or(other.hold);
        Ok(())
    }
}

fn outpoint(entry: &Json) -> Result<OutPoint> {
    let (txid, vout) = match (entry.scalar_of(&TXID), entry.scalar_of(&VOUT)) {
        (Some(txid), Some(vout)) => (txid, vout),
        (txid, _) => {
            let mut parts =
                entry.scalar_of(&OUTPOINT).or(txid).or(entry.scalar()).unwrap_or_default().split(':');
            parts
                .next()
                .zip(parts.next())
                .context("it needs a \"txid\" and a \"vout\", or an \"output\" as TXID:N")?
        }
    };
    let vout = number::units(vout, 0).ok().and_then(|vout| vout.try_into().ok());
    Ok(OutPoint {
        txid: figure::txid(txid).map_err(|cause| anyhow!("its txid {cause}"))?,
        vout: vout.context("its vout is not an output's number, such as 0")?,
    })
}

fn sats(entry: &Json) -> Result<Option<u64>> {
    let cell = |names: &[&str]| entry.scalar_of(names).map(cleaned);
    let (text, decimals) = if let Some(text) = cell(&SATS) {
        (text, 0)
    } else if let Some(text) = cell(&["valuebtc", "amountbtc", "btc"]) {
        (text, 8)
    } else if let Some(text) = cell(&["value", "amount"]) {
        let is_whole = number::units(split(&text).0.unwrap_or_default(), 0).is_ok();
        let has_eight_places = text.rsplit_once(['.', ',']).is_some_and(|(_, fraction)| fraction.len() == 8);
        let is_btc = !is_whole
            || has_eight_places
            || entry.field(&SIGNS_OF_BTC).is_some() && entry.field(&["runes"]).is_none();
        (text, if is_btc { 8 } else { 0 })
    } else {
        return Ok(None);
    };
    let refuse = |cause: &str| anyhow!("its value {} {cause}", secret::quoted(&text));
    let (number, unit) = split(&text);
    let decimals = if unit.is_empty() { Some(decimals) } else { figure::bitcoin_unit(unit) };
    let (number, decimals) = number.zip(decimals).ok_or_else(|| refuse("is not an amount of bitcoin"))?;
    let sats = number::units(number, decimals).map_err(|cause| refuse(&cause))?;
    ensure!(sats <= u128::from(Amount::MAX_MONEY.to_sat()), refuse("is more bitcoin than can exist"));
    // No spendable output has under 100 sats, so such a number is BTC without its point, and is not trusted.
    Ok(Some(sats as u64).filter(|&sats| sats >= 100))
}

/// Reads an entry's runes. `None` for a flag or a table's cell, which give no amounts.
fn runes(runes: &Json) -> Result<Option<Vec<(String, RuneAmount)>>> {
    let raw = |amount: Option<&str>| {
        let text = amount.context("a rune has no \"amount\"")?;
        let refuse =
            |_| anyhow!("a rune's amount {} is not a whole number of raw units", secret::quoted(text));
        number::units(text, 0).map(RuneAmount::Raw).map_err(refuse)
    };
    // ord's wallet maps a name to whole runes, and its server to a record with raw units.
    let named = |(name, held): &(String, Json)| match held.scalar() {
        Some(whole) => Ok((name.clone(), RuneAmount::Whole(whole.to_owned()))),
        None => Ok((name.clone(), raw(held.scalar_of(&["amount"]))?)),
    };
    let listed = |rune: &Json| {
        // Xverse lists each rune as a pair of a name and a record.
        let (name, held) = match rune.items() {
            [name, held] => (name.scalar(), held),
            _ => (rune.scalar_of(&["id", "runeid", "spacedrune", "rune", "name"]), rune),
        };
        Ok((name.context("a rune has no \"id\"")?.to_owned(), raw(held.scalar_of(&["amount", "value"]))?))
    };
    match runes {
        Json::Object(fields) => fields.iter().map(named).collect::<Result<_>>().map(Some),
        Json::List(items) => items.iter().map(listed).collect::<Result<_>>().map(Some),
        _ => Ok(None),
    }
}

/// The most serious reason that an entry gives not to spend its UTXO.
fn hold(entry: &Json) -> Option<Hold> {
    // In Core's list, "spendable": false says only that the key is in another wallet.
    let counts = |(name, _): &&(String, Json)| name != "spendable" || entry.field(&["solvable"]).is_none();
    let own = entry.fields().iter().filter(counts).filter_map(|(name, value)| mark(&simplified(name), value));
    let nested = ["status", "meta"].into_iter().filter_map(|name| hold(entry.field(&[name])?));
    // Xverse lists inscriptions under the ranges of sats that they are on.
    let ranges = entry.field(&["satranges"]).into_iter().flat_map(Json::items).filter_map(hold);
    own.chain(nested).chain(ranges).min()
}

fn mark(name: &str, value: &Json) -> Option<Hold> {
    let (is_set, word) = (value.is_set(), value.scalar().unwrap_or_default().to_lowercase());
    let is_unset = !is_set && *value != Json::Null;
    let name = name.strip_prefix("is").unwrap_or(name);
    Some(match name {
        _ if name.ends_with("checked") => return None,
        _ if is_set && (name.contains("inscri") || name.contains("ordinal")) => Hold::Inscribed,
        _ if is_set && PROTOCOLS.iter().any(|protocol| name.contains(protocol)) => Hold::OtherAsset,
        "satributes" | "raresats"
            if value.texts().iter().any(|(_, it)| !it.eq_ignore_ascii_case("common")) =>
        {
            Hold::RareSats
        }
        "frozen" | "locked" | "reserved" | "donotspend" if is_set => Hold::Frozen,
        "spendable" | "safetospend" if is_unset => Hold::Frozen,
        "spent" | "spend" | "spentby" | "spentheight" if is_set => Hold::Spent,
        "confirmed" | "confirmations" | "safe" | "indexed" if is_unset => Hold::Unconfirmed,
        // As the height of an unconfirmed UTXO, Electrum gives 0 or less, and UniSat 2^22 - 1.
        "height" | "blockheight" | "confirmations"
            if word.starts_with('-') || word == "0" || word == "4194303" =>
        {
            Hold::Unconfirmed
        }
        "blockheight" if *value == Json::Null => Hold::Unconfirmed,
        // A label is the only mark that Sparrow's and Core's lists can carry.
        "label" | "labels" => value.texts().iter().filter_map(|(_, text)| label(text)).min()?,
        "status" | "date" | "dateutc" => match word.as_str() {
            "unconfirmed" | "pending" => Hold::Unconfirmed,
            "frozen" | "locked" => Hold::Frozen,
            "spent" => Hold::Spent,
            _ => return None,
        },
        _ => return None,
    })
}

fn label(text: &str) -> Option<Hold> {
    let letters = simplified(text);
    let says = |words: &[&str]| words.iter().any(|word| letters.contains(word));
    if says(&["inscri", "ordinal"]) {
        return Some(Hold::Inscribed);
    }
    says(&["frozen", "donotspend", "dontspend"]).then_some(Hold::Frozen)
}
