//! A stub resolver that asks name servers and reads their answers as glibc does. hickory only speaks the protocol here:
//! its own resolver races the servers, and has other rules for search domains.
//!
//! The stub remembers addresses for their TTL, and never remembers a failure.

use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroUsize;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::future::{Either, select};
use hickory_resolver::config::{NameServerConfig, ResolverOpts};
use hickory_resolver::net::xfer::DnsHandle;
use hickory_resolver::net::{DnsError, NetError};
use hickory_resolver::proto::op::{DnsRequestOptions, Query, ResponseCode};
use hickory_resolver::proto::rr::{Name, RData, Record, RecordType};
use hickory_resolver::{NameServerPool, PoolContext, TlsConfig};
use lru::LruCache;
use parking_lot::Mutex;
use tokio::time::{Instant, timeout};

use super::sockets::Sockets;
use super::{Found, Miss};

pub const PORT: u16 = 53;

const MAX_REMEMBERED: NonZeroUsize = NonZeroUsize::new(1024).unwrap();
const MAX_TTL: u32 = 300;
const MAX_ALIASES: usize = 16;

/// Once one family has given addresses, how long the other is waited for. Some servers drop AAAA queries.
const OTHER_FAMILY_WAIT: Duration = Duration::from_secs(1);

pub struct Config {
    pub servers: Vec<SocketAddr>,
    pub search: Vec<String>,
    pub ndots: usize,
    /// For one query to one server.
    pub timeout: Duration,
    /// How often the list of servers is gone through.
    pub attempts: u32,
    pub only_tcp: bool,
    pub edns: bool,
    pub no_aaaa: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            servers: Vec::new(),
            search: Vec::new(),
            ndots: 1,
            timeout: Duration::from_secs(5),
            attempts: 2,
            only_tcp: false,
            edns: true,
            no_aaaa: false,
        }
    }
}

type Server = NameServerPool<Sockets>;

/// A host and the family that was asked for.
type Question = (String, Option<u8>);

pub struct Stub {
    config: Config,
    /// Each server has a hickory pool of its own. A pool of several has one timeout for all, and stops at a refusal.
    servers: Vec<Server>,
    /// Only addresses are remembered: a name that was missing may be there a moment later.
    remembered: Mutex<LruCache<Question, (Instant, Vec<IpAddr>)>>,
}

struct Answer {
    addresses: Vec<IpAddr>,
    ttl: u32,
}

/// Why the servers gave no address for one name.
#[derive(Clone, Copy, PartialEq)]
enum NoAnswer {
    NoSuchName,
    /// The name exists, without records of this kind.
    NoAddress,
    /// No server gave a definite answer, and the last failed on this name. The next search domain may fare better.
    ServerFailure,
    /// No server gave a definite answer, and the last refused or was silent.
    Unreachable,
    Local(Miss),
}

type Outcome = Result<Answer, NoAnswer>;

impl Stub {
    pub fn new(config: Config) -> Self {
        let servers = config.servers.iter().filter_map(|&address| server(address, &config)).collect();
        Self { config, servers, remembered: Mutex::new(LruCache::new(MAX_REMEMBERED)) }
    }

    pub async fn look_up(&self, host: &str, family: Option<u8>) -> Found {
        let question = (host.to_owned(), family);
        if let Some((_, addresses)) = self.remembered.lock().get(&question).filter(|(end, _)| *end > Instant::now()) {
            return Ok(addresses.clone());
        }
        let Answer { addresses, ttl } = self.search(host, family).await?;
        let end = Instant::now() + Duration::from_secs(ttl.min(MAX_TTL).into());
        self.remembered.lock().put(question, (end, addresses.clone()));
        Ok(addresses)
    }

    async fn search(&self, host: &str, family: Option<u8>) -> Result<Answer, Miss> {
        let (mut failures, mut gave_up_on_domains) = (Vec::new(), false);
        for candidate in candidates(host, &self.config) {
            let is_in_domain = candidate != host;
            // The name is built from labels, as hickory's parser refuses an underscore inside one.
            let labels = candidate.strip_suffix('.').unwrap_or(&candidate).split('.').map(str::as_bytes);
            let Some(name) = Name::from_labels(labels).ok().filter(|_| !(is_in_domain && gave_up_on_domains)) else {
                continue;
            };
            match self.ask_servers(&name, family).await {
                Ok(answer) => return Ok(answer),
                Err(NoAnswer::Local(miss)) => return Err(miss),
                Err(failure) => {
                    gave_up_on_domains |= is_in_domain && failure == NoAnswer::Unreachable;
                    failures.push((is_in_domain, failure));
                }
            }
        }
        Err(sum_up(&failures))
    }

    /// The first server that gives addresses, or says that there are none, decides.
    async fn ask_servers(&self, name: &Name, family: Option<u8>) -> Outcome {
        let mut failure = NoAnswer::Unreachable;
        for server in (0..self.config.attempts).flat_map(|_| &self.servers) {
            match self.ask_server(server, name, family).await {
                Err(latest @ (NoAnswer::Unreachable | NoAnswer::ServerFailure)) => failure = latest,
                definite => return definite,
            }
        }
        Err(failure)
    }

    async fn ask_server(&self, server: &Server, name: &Name, family: Option<u8>) -> Outcome {
        let ask = |kind| self.query(server, name, kind);
        match family {
            Some(6) => return ask(RecordType::AAAA).await,
            None if !self.config.no_aaaa => {}
            _ => return ask(RecordType::A).await,
        }
        let (ipv4, ipv6) = (pin!(ask(RecordType::A)), pin!(ask(RecordType::AAAA)));
        let (is_ipv4_first, (first, other)) = match select(ipv4, ipv6).await {
            Either::Left(pair) => (true, pair),
            Either::Right(pair) => (false, pair),
        };
        match first {
            Ok(mut answer) => {
                match timeout(OTHER_FAMILY_WAIT, other).await {
                    Ok(Ok(more)) => {
                        answer.addresses.extend(more.addresses);
                        answer.ttl = answer.ttl.min(more.ttl);
                    }
                    // One family could not be asked, so the addresses serve this call and are not remembered.
                    Ok(Err(NoAnswer::Local(_))) => answer.ttl = 0,
                    _ => {}
                }
                Ok(answer)
            }
            // Most names have no AAAA record, so the failure to report is that of the A query.
            Err(first) => other.await.map_err(|second| match (first, second) {
                (local @ NoAnswer::Local(_), _) | (_, local @ NoAnswer::Local(_)) => local,
                _ if is_ipv4_first => first,
                _ => second,
            }),
        }
    }

    async fn query(&self, server: &Server, name: &Name, kind: RecordType) -> Outcome {
        let mut options = DnsRequestOptions::default();
        options.use_edns = self.config.edns;
        match server.lookup(Query::query(name.clone(), kind), options).next().await {
            Some(Ok(response)) => read_answer(name, kind, &response.answers).ok_or(NoAnswer::NoAddress),
            Some(Err(NetError::Dns(DnsError::NoRecordsFound(none)))) => {
                Err(if none.response_code == ResponseCode::NXDomain {
                    NoAnswer::NoSuchName
                } else {
                    NoAnswer::NoAddress
                })
            }
            Some(Err(NetError::Dns(DnsError::ResponseCode(code)))) => Err(match code {
                ResponseCode::ServFail => NoAnswer::ServerFailure,
                ResponseCode::Refused | ResponseCode::NotImp => NoAnswer::Unreachable,
                _ => NoAnswer::NoSuchName,
            }),
            Some(Err(NetError::Io(error))) => {
                Err(Miss::for_lack_of_descriptors(&error).map_or(NoAnswer::Unreachable, NoAnswer::Local))
            }
            _ => Err(NoAnswer::Unreachable),
        }
    }
}

/// Which of a search's failures is reported, as glibc chooses. Each says whether its name was in a search domain.
fn sum_up(failures: &[(bool, NoAnswer)]) -> Miss {
    let in_a_domain = |kind| failures.iter().find(|&&failure| failure == (true, kind));
    let of_the_name_itself = failures.first().filter(|(is_in_domain, _)| !is_in_domain);
    let chosen = of_the_name_itself
        .or(in_a_domain(NoAnswer::NoAddress))
        .or(in_a_domain(NoAnswer::ServerFailure))
        .or(failures.last());
    match chosen {
        Some((_, NoAnswer::ServerFailure | NoAnswer::Unreachable)) => Miss::Temporary,
        _ => Miss::NotFound,
    }
}

fn server(address: SocketAddr, config: &Config) -> Option<Server> {
    let mut server =
        if config.only_tcp { NameServerConfig::tcp(address.ip()) } else { NameServerConfig::udp_and_tcp(address.ip()) };
    server.connections.iter_mut().for_each(|connection| connection.port = address.port());
    let mut options = ResolverOpts::default();
    options.timeout = config.timeout;
    let context = Arc::new(PoolContext::new(options, TlsConfig::new().ok()?));
    Some(NameServerPool::from_config([server], context, Sockets::to(address)))
}

/// The names to ask for, in order. One with enough dots is tried as it stands first, and any other last.
fn candidates(host: &str, config: &Config) -> Vec<String> {
    if host.ends_with('.') {
        return vec![host.into()];
    }
    let domains = config.search.iter().map(|domain| domain.trim_matches('.')).filter(|domain| !domain.is_empty());
    let mut names: Vec<_> = domains.map(|domain| format!("{host}.{domain}")).collect();
    let has_enough_dots = host.matches('.').count() >= config.ndots;
    names.insert(if has_enough_dots { 0 } else { names.len() }, host.into());
    names
}

/// The addresses at the end of the name's chain of aliases. Records for any other name are ignored.
fn read_answer<'a>(mut name: &'a Name, kind: RecordType, records: &'a [Record]) -> Option<Answer> {
    let ttl = records.iter().map(|record| record.ttl).min()?;
    for _ in 0..MAX_ALIASES {
        let own = || records.iter().filter(|record| record.name == *name);
        let addresses: Vec<_> =
            own().filter(|record| record.record_type() == kind).filter_map(|record| record.data.ip_addr()).collect();
        if !addresses.is_empty() {
            return Some(Answer { addresses, ttl });
        }
        name = own().find_map(|record| if let RData::CNAME(alias) = &record.data { Some(&alias.0) } else { None })?;
    }
    None
}
