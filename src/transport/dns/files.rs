//! Reads the system's hosts file and resolv.conf. The parsed copy of each is used only while the file is unchanged.

use std::fs;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, SystemTime};

use tokio::sync::Mutex;

use super::hosts::Hosts;
use super::stub::{Config, PORT, Stub};
use super::{Miss, parse_server};
use crate::error::Result;
use crate::runtime;

/// None where the file is missing or may not be read.
type Current<T> = std::result::Result<Option<Arc<T>>, Miss>;

pub async fn hosts() -> Result<Current<Hosts>> {
    static HOSTS: LazyLock<Watched<Hosts>> = LazyLock::new(|| Watched::new(hosts_path(), Hosts::parse));
    HOSTS.current().await
}

/// A changed resolv.conf gives a new stub, so the answers of the former servers are forgotten.
pub async fn stub() -> Result<Current<Stub>> {
    static STUB: LazyLock<Watched<Stub>> =
        LazyLock::new(|| Watched::new("/etc/resolv.conf".into(), |bytes| Stub::new(read_config(bytes))));
    STUB.current().await
}

fn hosts_path() -> PathBuf {
    if !cfg!(windows) {
        return "/etc/hosts".into();
    }
    PathBuf::from(std::env::var_os("SystemRoot").unwrap_or(r"C:\Windows".into())).join(r"System32\drivers\etc\hosts")
}

struct Watched<T> {
    path: PathBuf,
    parse: fn(&[u8]) -> T,
    last: Mutex<Option<(Version, Arc<T>)>>,
}

#[derive(PartialEq)]
struct Version {
    length: u64,
    modified: Option<SystemTime>,
    /// Tells a file from one that was moved into its place with the same date.
    inode: u64,
}

impl<T: Send + Sync + 'static> Watched<T> {
    fn new(path: PathBuf, parse: fn(&[u8]) -> T) -> Self {
        Self { path, parse, last: Mutex::new(None) }
    }

    async fn current(&self) -> Result<Current<T>> {
        let mut last = self.last.lock().await;
        // The version is taken before the file is read, so that a change during the read is seen the next time.
        let Some(version) = Version::of(&self.path) else { return Ok(Ok(None)) };
        if let Some((_, value)) = last.as_ref().filter(|(known, _)| *known == version) {
            return Ok(Ok(Some(value.clone())));
        }
        let (path, parse) = (self.path.clone(), self.parse);
        Ok(match runtime::off_thread(move || fs::read(path).map(|bytes| Arc::new(parse(&bytes)))).await? {
            Ok(value) => Ok(Some(last.insert((version, value)).1.clone())),
            Err(error) => Miss::for_lack_of_descriptors(&error).map_or(Ok(None), Err),
        })
    }
}

impl Version {
    fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(&metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Some(Self { length: metadata.len(), modified: metadata.modified().ok(), inode })
    }
}

/// Parses resolv.conf, with the limits, the defaults and the environment variables that resolv.conf(5) describes.
fn read_config(bytes: &[u8]) -> Config {
    let mut text = bytes.to_vec();
    for (variable, keyword) in [("LOCALDOMAIN", "search"), ("RES_OPTIONS", "options")] {
        if let Ok(value) = std::env::var(variable) {
            text.extend(format!("\n{keyword} {value}").bytes());
        }
    }
    let (file, _unknown_lines) = resolv_conf::Config::parse_with_errors(&text);
    // resolv-conf refuses a zone such as `br-lan` or `eth0.2`, so the name servers are read here.
    let server_of = |line: &str| {
        parse_server(line.trim_start().strip_prefix("nameserver")?.split(['#', ';']).next()?.split_whitespace().next()?)
    };
    let mut servers: Vec<_> = String::from_utf8_lossy(bytes).lines().filter_map(server_of).take(3).collect();
    if servers.is_empty() {
        servers.push(SocketAddr::new(Ipv4Addr::LOCALHOST.into(), PORT));
    }
    let mut search: Vec<String> = file.get_last_search_or_domain().cloned().collect();
    if search.is_empty() {
        search.extend(dns_lookup::get_hostname().ok().and_then(|name| Some(name.split_once('.')?.1.to_owned())));
    }
    Config {
        servers,
        search,
        ndots: file.ndots.min(15) as usize,
        timeout: Duration::from_secs(file.timeout.clamp(1, 30).into()),
        attempts: file.attempts.clamp(1, 5),
        only_tcp: file.use_vc,
        edns: file.edns0,
        no_aaaa: file.no_aaaa,
    }
}
