//! Asks a proxy a second time, for what reqwest does not tell of its first answer.

use crate::transport::native::connection::Connection;
use crate::transport::{Exchange, route};

/// reqwest keeps the status of a refused tunnel to itself, but shows that of a CONNECT which it merely forwards.
pub async fn status_of_connect(connection: &Connection, exchange: &Exchange) -> Option<u16> {
    let target = &exchange.hop.target;
    let url = format!("http://{}", route::host_and_port(target.hostname(), target.port()));
    Some(connection.client.request(http::Method::CONNECT, url).send().await.ok()?.status().as_u16())
}
