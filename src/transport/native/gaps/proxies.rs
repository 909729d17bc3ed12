//! Asks a proxy a second time, for what reqwest does not tell of its first answer.

use std::future::poll_fn;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpSocket;

use crate::transport::native::connection::Connection;
use crate::transport::route::Route;
use crate::transport::{Exchange, route};

/// reqwest keeps the status of a refused tunnel to itself, but shows that of a CONNECT which it merely forwards.
pub async fn status_of_connect(connection: &Connection, exchange: &Exchange) -> Option<u16> {
    let target = &exchange.hop.target;
    let url = format!("http://{}", route::host_and_port(target.hostname(), target.port()));
    Some(connection.client.request(http::Method::CONNECT, url).send().await.ok()?.status().as_u16())
}

/// RFC 1928, section 3.
const SOCKS_VERSION: u8 = 5;
const NO_LOGIN: u8 = 0;
const PASSWORD: u8 = 2;

/// After a failed dial through a SOCKS proxy whose URL has a login: whether that proxy works only without one.
/// reqwest offers only one of the two methods, where other clients offer both and let the proxy choose.
pub async fn socks_skips_login(failed: &Connection, exchange: &Exchange) -> Option<bool> {
    let Route::Proxy(proxy) = &exchange.route else { return None };
    if proxy.login.is_none() || !failed.dial.is_accepted() || failed.dial.has_begun_tls() {
        return None;
    }
    let address = SocketAddr::new(failed.address.or_else(|| proxy.hostname.parse().ok())?, proxy.port);
    let local = exchange.call.plan.connection.local_address;
    // A proxy that takes the login always gets it, since it may choose the exit address by it.
    if offer(&[PASSWORD], address, local).await.is_ok_and(|answer| answer == [SOCKS_VERSION, PASSWORD]) {
        return Some(false);
    }
    (offer(&[NO_LOGIN, PASSWORD], address, local).await.ok()? == [SOCKS_VERSION, NO_LOGIN]).then_some(true)
}

/// Returns the proxy's answer to the greeting, and closes the connection without asking for anything.
async fn offer(methods: &[u8], proxy: SocketAddr, local: Option<IpAddr>) -> io::Result<[u8; 2]> {
    let socket = if proxy.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    if let Some(local) = local.filter(|local| local.is_ipv4() == proxy.is_ipv4()) {
        socket.bind(SocketAddr::new(local, 0))?;
    }
    let mut stream = socket.connect(proxy).await?;
    let greeting = [&[SOCKS_VERSION, methods.len() as u8], methods].concat();
    poll_fn(|context| Pin::new(&mut stream).poll_write(context, &greeting)).await?;
    // A byte that never comes leaves 0xff, which means that no method is acceptable.
    let mut answer = [0xff; 2];
    for byte in answer.chunks_mut(1) {
        poll_fn(|context| Pin::new(&mut stream).poll_read(context, &mut ReadBuf::new(byte))).await?;
    }
    Ok(answer)
}
