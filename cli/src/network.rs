//! Decides which network a command talks to and with which identity, and finds the canisters' ids there.

mod dfx;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use candid::Principal;
use clap::Args;
use runeway_api::admin::Ownership;
use runeway_api::{EmptyRequest, Network};
use runeway_client::{Canisters, Client, ClientError, Identity, Remote};

use crate::exit::bad_input;
use crate::input::{read_json, read_text};

pub const LOCAL_PORT: u16 = 4943;
const PUBLIC_URL: &str = "https://icp-api.io";

#[derive(Args)]
pub struct NetworkArgs {
    /// local (the default), testnet4, mainnet, or a URL.
    #[arg(long, global = true, env = "RUNEWAY_NETWORK")]
    pub network: Option<String>,
    /// Reach a named network through this URL.
    #[arg(long, global = true, env = "RUNEWAY_URL")]
    url: Option<String>,
    /// The router's canister id. By default the one that `deploy` recorded, or the devnet's.
    #[arg(long, global = true, env = "RUNEWAY_ROUTER", value_name = "ID")]
    pub router: Option<Principal>,
    /// A PEM file to call canisters with, "dfx" or "dfx:NAME" for one of dfx's, or "anonymous". By
    /// default the public operator key on a local network, and anonymous elsewhere.
    #[arg(long, global = true, env = "RUNEWAY_IDENTITY", value_name = "FILE")]
    identity: Option<PathBuf>,
    /// The folder in which `deploy` records canister ids.
    #[arg(
        long,
        global = true,
        env = "RUNEWAY_PROJECT",
        default_value = ".",
        value_name = "DIR",
        hide_env_values = true
    )]
    project: PathBuf,
}

/// Canister ids by canister name and then by network, as `dfx` keeps them.
type IdFile = BTreeMap<String, BTreeMap<String, String>>;

impl NetworkArgs {
    /// The Bitcoin network that `--network` names. `None` for the URL of a public gateway, which serves
    /// testnet4 and mainnet alike.
    pub fn bitcoin(&self) -> Result<Option<Network>> {
        match self.network.as_deref().unwrap_or("local") {
            "local" => Ok(Some(Network::Regtest)),
            "testnet4" => Ok(Some(Network::Testnet4)),
            "mainnet" | "ic" => Ok(Some(Network::Mainnet)),
            url if url.contains("://") => Ok(Remote::is_local(url).then_some(Network::Regtest)),
            other => {
                Err(bad_input(format!("the network {other:?} is not local, testnet4, mainnet or a URL")))
            }
        }
    }

    pub fn connect(&self) -> Result<Remote> {
        let of_dfx = |path: &Path| dfx::named(path.to_str().filter(|_| !path.is_file())?);
        let identity = match &self.identity {
            None => None,
            Some(path) if path == "anonymous" => Some(Identity::anonymous()),
            Some(path) => Some(match of_dfx(path) {
                Some(identity) => identity?,
                None => Identity::from_pem(&read_text(path)?)
                    .with_context(|| format!("cannot use {}", path.display()))?,
            }),
        };
        self.connect_as(identity)
    }

    /// Switches `client` to dfx's identity if the user named none and dfx's is the owner, as it is
    /// after `dfx deploy`. The owner's commands call this.
    pub fn prefer_owner(&self, client: &mut Client<Remote>) -> Result<()> {
        let Some(identity) = dfx::selected_if_plain().filter(|_| self.identity.is_none()) else {
            return Ok(());
        };
        let (remote, Canisters { amm, lending, router, .. }) =
            (self.connect_as(Some(identity))?, client.canisters);
        let mut owners = Vec::new();
        for canister in [amm, lending, router] {
            owners.extend(
                client.query::<Ownership>(canister, "get_ownership", EmptyRequest {}).map(|it| it.owner),
            );
        }
        if owners.contains(&remote.principal()) && !owners.contains(&client.transport.principal()) {
            client.transport = remote;
        }
        Ok(())
    }

    fn connect_as(&self, identity: Option<Identity>) -> Result<Remote> {
        let is_regtest = self.bitcoin()? == Some(Network::Regtest);
        let named = self.url.clone().or(self.network.clone().filter(|name| name.contains("://")));
        let url = named.unwrap_or_else(|| {
            if is_regtest { format!("http://127.0.0.1:{LOCAL_PORT}") } else { PUBLIC_URL.to_owned() }
        });
        let is_local = is_regtest && Remote::is_local(&url);
        let identity =
            identity.unwrap_or_else(if is_local { Identity::operator } else { Identity::anonymous });
        Remote::connect(&url, identity).map_err(|error| match is_local {
            true => {
                anyhow::Error::new(error).context("no local network is running; `runeway devnet` starts one")
            }
            false => error.into(),
        })
    }

    pub fn find_router(&self, remote: &Remote) -> Result<Principal> {
        if let Some(router) = self.router.or(self.deployed(remote)?.get("router").copied()) {
            return Ok(router);
        }
        if self.bitcoin()? == Some(Network::Regtest) && remote.has_canister(Canisters::LOCAL.router)? {
            return Ok(Canisters::LOCAL.router);
        }
        Err(bad_input("no router is known on this network; name it with --router, or run `runeway deploy`"))
    }

    /// The canisters in the project's id file. On a local network only those that still exist count,
    /// since such a network forgets its canisters when it starts afresh.
    pub fn deployed(&self, remote: &Remote) -> Result<BTreeMap<String, Principal>> {
        let Some(network) = self.bitcoin()? else { return Ok(BTreeMap::new()) };
        let (path, key) = &self.id_file(network);
        let mut found = BTreeMap::new();
        for (name, ids) in read_ids(path)? {
            if let Some(id) = ids.get(*key) {
                let id = id
                    .parse()
                    .map_err(|cause| bad_input(format!("{name} in {}: {cause}", path.display())))?;
                if network != Network::Regtest || remote.has_canister(id)? {
                    found.insert(name, id);
                }
            }
        }
        Ok(found)
    }

    pub fn record_id(&self, network: Network, name: &str, id: Principal) -> Result<()> {
        let (path, key) = &self.id_file(network);
        let mut ids = read_ids(path)?;
        ids.entry(name.to_owned()).or_default().insert((*key).to_owned(), id.to_text());
        let (temporary, text) = (path.with_extension("draft"), serde_json::to_string_pretty(&ids)? + "\n");
        (std::fs::create_dir_all(path.parent().unwrap_or(path)))
            .and_then(|()| std::fs::write(&temporary, text))
            .and_then(|()| std::fs::rename(&temporary, path))
            .with_context(|| format!("cannot record {name} = {id} in {}", path.display()))
    }

    fn id_file(&self, network: Network) -> (PathBuf, &'static str) {
        match network {
            Network::Mainnet => (self.project.join("canister_ids.json"), "ic"),
            Network::Testnet4 => (self.project.join("canister_ids.json"), "testnet4"),
            Network::Regtest => (self.project.join(".dfx/local/canister_ids.json"), "local"),
        }
    }

    /// Finds the other canisters through the router. While the router is down, the recorded ids are
    /// used instead.
    pub fn discover(&self, remote: &Remote, router: Principal) -> Result<Client<Remote>> {
        let client = match Client::discover(remote.clone(), router) {
            Err(error @ ClientError::Rejected { .. }) => self.recorded_client(remote, router)?.ok_or(error),
            other => other,
        };
        let client = client.with_context(|| format!("cannot use {router} as the router"))?;
        match self.bitcoin()?.filter(|&named| named != client.network) {
            Some(named) => {
                Err(bad_input(format!("the router {router} is for {:?}, not for {named:?}", client.network)))
            }
            None => Ok(client),
        }
    }

    fn recorded_client(&self, remote: &Remote, router: Principal) -> Result<Option<Client<Remote>>> {
        let (ids, network) = (self.deployed(remote)?, self.bitcoin()?);
        let id = |name: &str| ids.get(name).copied();
        Ok(network.filter(|_| id("router") == Some(router)).and_then(|network| {
            let orchestrator = network.orchestrator().or(id("orchestrator"))?;
            let canisters = Canisters { orchestrator, amm: id("amm")?, lending: id("lending")?, router };
            Some(Client { transport: remote.clone(), canisters, network })
        }))
    }
}

fn read_ids(path: &Path) -> Result<IdFile> {
    if path.exists() { read_json(path) } else { Ok(IdFile::new()) }
}
