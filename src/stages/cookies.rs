//! Consults the caller's cookie jar on every hop.

use http::header::SET_COOKIE;

use crate::bridge::Hook;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::message::headers::latin1;
use crate::message::hop::Hop;

pub struct Cookies;

impl Stage for Cookies {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.jar
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let link = &next.call.link;
            let url = hop.target.public_href();
            let from_jar: String = link.ask(&Hook::CookiesFor { url: url.clone() }).await?;
            if !from_jar.is_empty() {
                let all = hop.headers.all("cookie").chain([from_jar.as_str()]).collect::<Vec<_>>().join("; ");
                hop.headers.set("cookie", all);
            }
            let response = next.send(hop).await?;
            let cookies: Vec<_> =
                response.head.headers.get_all(SET_COOKIE).iter().map(|line| latin1(line.as_bytes())).collect();
            if !cookies.is_empty() {
                link.ask::<()>(&Hook::StoreCookies { url, cookies }).await?;
            }
            Ok(response)
        })
    }
}
