//! Makes a new connection. When an address stays silent, the next one is dialled beside it. The first that accepts gets
//! the request, and the others are dropped before anything is sent to them.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use super::connection::{Connection, Setup};
use super::gaps::messages::{Message, says};
use super::gaps::proxies::{socks_skips_login, status_of_connect};
use super::pool::Pool;
use super::request::Requests;
use super::{failure, tls};
use crate::error::Result;
use crate::transport::route::Route;
use crate::transport::{Exchange, Failure, dns};

/// Node's `autoSelectFamilyAttemptTimeout`.
const HEAD_START: Duration = Duration::from_millis(250);

pub type Sending = BoxFuture<'static, reqwest::Result<reqwest::Response>>;

/// The dial of one address. reqwest dials only for a request, so each attempt has its own copy of the request.
struct Attempt {
    connection: Arc<Connection>,
    sending: Sending,
}

type Outcome = std::result::Result<Attempt, (Arc<Connection>, reqwest::Error)>;

/// Returns the connection once it has been made, with the request under way on it.
pub async fn open(
    exchange: &Exchange,
    pool: &Pool,
    requests: &mut Requests<'_>,
) -> std::result::Result<(Arc<Connection>, Sending), Failure> {
    let trust = tls::trust_for(exchange).await?;
    let through_route = |error| failure::through_route(error, &exchange.route);
    let behind_socks = match exchange.name_behind_socks() {
        Some(name) => {
            dns::resolve_for(&exchange.call, name, &dns::Choice::System).await.map_err(through_route)?.first().copied()
        }
        None => None,
    };
    let addresses = addresses(exchange).await.map_err(through_route)?;
    let skips_socks_login = pool.skips_socks_login.load(Relaxed);
    let mut setup = Setup { exchange, pool, trust, behind_socks, skips_socks_login };
    let mut outcome = race(&setup, addresses, requests).await?;
    if let Err((connection, _)) = &outcome
        && let Some(skips) = socks_skips_login(connection, exchange).await
        && skips != setup.skips_socks_login
    {
        setup.skips_socks_login = skips;
        pool.skips_socks_login.store(skips, Relaxed);
        outcome = race(&setup, vec![connection.address], requests).await?;
    }
    match outcome {
        Ok(Attempt { connection, sending }) => Ok((connection, sending)),
        Err((connection, error)) => Err(explain(&error, &connection, &setup).await?),
    }
}

async fn explain(error: &reqwest::Error, connection: &Connection, setup: &Setup<'_>) -> Result<Failure> {
    let exchange = setup.exchange;
    let is_refused = says(error, Message::TunnelRefused);
    if is_refused {
        exchange.call.note("connect-asked-twice");
    }
    if is_refused && !exchange.may_go_by_node() {
        let status = status_of_connect(&Connection::new(setup, connection.address)?, exchange).await;
        return Ok(failure::tunnel_refused(status).into());
    }
    Ok(failure::before_connection(error, connection, exchange))
}

/// Gives the outcome at the first address that accepts, or else the first failure.
async fn race(setup: &Setup<'_>, addresses: Vec<Option<IpAddr>>, requests: &mut Requests<'_>) -> Result<Outcome> {
    let mut untried = addresses.into_iter();
    let mut attempts: Vec<Attempt> = Vec::new();
    let mut first_failure = None;
    loop {
        if !attempts.iter().any(|attempt| attempt.connection.dial.is_accepted())
            && let Some(address) = untried.next()
        {
            let connection = Arc::new(Connection::new(setup, address)?);
            attempts.push(Attempt { sending: connection.client.execute(requests.build()?).boxed(), connection });
        }
        if let Some(failure) = first_failure.take_if(|_| attempts.is_empty()) {
            return Ok(Err(failure));
        }
        let outcome = tokio::select! {
            biased;
            outcome = std::future::poll_fn(|context| poll_attempts(&mut attempts, context)) => outcome,
            () = tokio::time::sleep(HEAD_START), if untried.len() > 0 => continue,
        };
        match outcome {
            Err(failure) if !failure.0.dial.is_accepted() => first_failure = first_failure.or(Some(failure)),
            outcome => return Ok(outcome),
        }
    }
}

fn poll_attempts(attempts: &mut Vec<Attempt>, context: &mut Context<'_>) -> Poll<Outcome> {
    for at in 0..attempts.len() {
        let outcome = attempts[at].sending.poll_unpin(context);
        let is_connected = attempts[at].connection.facts().is_some();
        match outcome {
            Poll::Ready(Err(error)) if !is_connected => {
                return Poll::Ready(Err((attempts.remove(at).connection, error)));
            }
            Poll::Ready(outcome) => {
                let sending = std::future::ready(outcome).boxed();
                return Poll::Ready(Ok(Attempt { sending, ..attempts.remove(at) }));
            }
            Poll::Pending if is_connected => return Poll::Ready(Ok(attempts.remove(at))),
            Poll::Pending if attempts[at].connection.dial.is_accepted() => {
                attempts.swap(0, at);
                attempts.truncate(1);
                break;
            }
            Poll::Pending => {}
        }
    }
    Poll::Pending
}

/// The addresses to dial, in order. There is at least one, and None stands for a host that needs no look-up.
async fn addresses(exchange: &Exchange) -> Result<Vec<Option<IpAddr>>> {
    let settings = &exchange.call.plan.connection;
    let host = match &exchange.route {
        Route::Direct => exchange.hop.target.hostname(),
        Route::Proxy(proxy) => &proxy.hostname,
        Route::Socket(_) => return Ok(vec![None]),
    };
    let mut found = match &exchange.addresses {
        _ if host.parse::<IpAddr>().is_ok() => return Ok(vec![None]),
        Some(passed) => passed.clone(),
        None => dns::resolve_for(&exchange.call, host, &dns::Choice::System).await?,
    };
    exchange.progress.looked_up();
    let fits = |address: &IpAddr| settings.local_address.is_none_or(|local| local.is_ipv4() == address.is_ipv4());
    if found.iter().any(fits) {
        found.retain(fits);
    }
    Ok(alternate_families(found).into_iter().map(Some).collect())
}

fn alternate_families(addresses: Vec<IpAddr>) -> Vec<IpAddr> {
    let is_ipv4_first = addresses.first().is_some_and(IpAddr::is_ipv4);
    let (first, other): (Vec<_>, Vec<_>) = addresses.into_iter().partition(|to| to.is_ipv4() == is_ipv4_first);
    (0..first.len().max(other.len())).flat_map(|at| [first.get(at), other.get(at)]).flatten().copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_families_take_turns_in_the_order_given() {
        let parse = |text: &str| text.split(' ').map(|address| address.parse().unwrap()).collect::<Vec<IpAddr>>();
        assert_eq!(alternate_families(parse("::1 ::2 ::3 127.0.0.1")), parse("::1 127.0.0.1 ::2 ::3"));
    }
}
