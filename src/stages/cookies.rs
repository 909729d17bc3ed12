//! Consults the caller's cookie jar on every hop, and shows it every response.

use http::header::SET_COOKIE;

use crate::bridge::Hook;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::error::Result;
use crate::message::headers::latin1;
use crate::message::hop::Hop;
use crate::message::response::Response;

pub struct Cookies;

impl Stage for Cookies {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.jar
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let call = &next.call;
            let from_jar: String = call.channel.ask(&Hook::CookiesFor { url: hop.target.public_href() }).await?;
            if !from_jar.is_empty() {
                let all = hop.headers.all("cookie").chain([from_jar.as_str()]).collect::<Vec<_>>().join("; ");
                hop.headers.set("cookie", all);
            }
            if InnerCookies.is_on(&call.plan) { next.send(hop).await } else { send_and_keep(hop, next).await }
        })
    }
}

/// Gives the jar each exchange's cookies. It lies below the stages that make several exchanges of one hop, whose
/// responses `Cookies` never sees.
pub struct InnerCookies;

impl Stage for InnerCookies {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.jar && plan.may_repeat_hop()
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        Box::pin(send_and_keep(hop, next))
    }
}

async fn send_and_keep(hop: Hop, next: Next) -> Result<Response> {
    let target = hop.target.clone();
    let response = next.send(hop).await?;
    let cookies: Vec<_> =
        response.head.headers.get_all(SET_COOKIE).iter().map(|line| latin1(line.as_bytes())).collect();
    if !cookies.is_empty() {
        next.call.channel.ask::<()>(&Hook::StoreCookies { url: target.public_href(), cookies }).await?;
    }
    Ok(response)
}
