//! Makes a new connection. When an address stays silent, the next one is dialled beside it. The first that accepts gets
//! the request, and the others are dropped before anything is sent to them.

use std::net::IpAddr;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use super::connection::Connection;
use super::gaps::messages::{Message, says};
use super::gaps::proxies::status_of_connect;
use super::pool::Pool;
use super::request::Requests;
use super::{failure, tls};
use crate::error::Result;
use crate::transport::route::Route;
use crate::transport::{Exchange, Failure, dns, fallback_cache};

/// Node's `autoSelectFamilyAttemptTimeout`.
const HEAD_START: Duration = Duration::from_millis(250);

pub type Sending = BoxFuture<'static, reqwest::Result<reqwest::Response>>;

/// The dial of one address. reqwest dials only for a request, so each attempt has its own copy of the request.
struct Attempt {
    connection: Arc<Connection>,
    sending: Sending,
}

enum Step {
    Connected(Attempt),
    Failed(Arc<Connection>, reqwest::Error),
}

/// Returns the connection once it has been made, with the request under way on it.
pub async fn open(
    exchange: &Exchange,
    pool: &Pool,
    requests: &mut Requests<'_>,
) -> std::result::Result<(Arc<Connection>, Sending), Failure> {
    let trust = tls::trust_for(exchange).await?;
    let mut untried = addresses(exchange).await?.into_iter();
    let mut attempts: Vec<Attempt> = Vec::new();
    let mut first_failure = None;
    loop {
        if !attempts.iter().any(|attempt| attempt.connection.dial.is_accepted())
            && let Some(address) = untried.next()
        {
            let connection = Arc::new(Connection::new(exchange, pool, &trust, address)?);
            attempts.push(Attempt { sending: connection.client.execute(requests.build()?).boxed(), connection });
        }
        if let Some(failure) = first_failure.take_if(|_| attempts.is_empty()) {
            return Err(failure);
        }
        let step = tokio::select! {
            biased;
            step = std::future::poll_fn(|context| poll_attempts(&mut attempts, context)) => step,
            () = tokio::time::sleep(HEAD_START), if untried.len() > 0 => continue,
        };
        match step {
            Step::Connected(Attempt { connection, sending }) => return Ok((connection, sending)),
            Step::Failed(connection, error) => {
                if failure::is_not_http2(&error) {
                    fallback_cache::remember(fallback_cache::Reason::NoHttp2, exchange);
                }
                if says(&error, Message::TunnelRefused) && !exchange.may_go_by_node() {
                    let connection = Connection::new(exchange, pool, &trust, connection.address)?;
                    return Err(failure::tunnel_refused(status_of_connect(&connection, exchange).await).into());
                }
                let failure = failure::before_connection(&error, &connection, exchange);
                if connection.dial.is_accepted() {
                    return Err(failure);
                }
                first_failure.get_or_insert(failure);
            }
        }
    }
}

fn poll_attempts(attempts: &mut Vec<Attempt>, context: &mut Context<'_>) -> Poll<Step> {
    for at in 0..attempts.len() {
        let outcome = attempts[at].sending.poll_unpin(context);
        let is_connected = attempts[at].connection.facts().is_some();
        match outcome {
            Poll::Ready(Err(error)) if !is_connected => {
                return Poll::Ready(Step::Failed(attempts.remove(at).connection, error));
            }
            Poll::Ready(outcome) => {
                let sending = std::future::ready(outcome).boxed();
                return Poll::Ready(Step::Connected(Attempt { sending, ..attempts.remove(at) }));
            }
            Poll::Pending if is_connected => return Poll::Ready(Step::Connected(attempts.remove(at))),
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
        None => {
            let found = dns::resolve_for(&exchange.call, host, &dns::Choice::System).await;
            found.map_err(|error| failure::through_route(error, &exchange.route))?
        }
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
