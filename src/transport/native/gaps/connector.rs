//! Lets a reqwest client dial exactly once, and watches that dial.
//!
//! A client does not tell which of its connections a request got, and lets a pooled connection overtake a dial. A client
//! with only one connection leaves no doubt about the peer, the certificate, the idle time, or whether anything was sent.

use std::error::Error as StdError;
use std::fmt;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Wake, Waker};

use futures_util::future::BoxFuture;
use futures_util::task::AtomicWaker;
use http::Extensions;
use hyper_util::client::legacy::connect::{self, Connected, HttpInfo};
use parking_lot::Mutex;
use reqwest::ClientBuilder;
use reqwest::tls::TlsInfo;
use tower_service::Service;

use super::handshake::{HANDSHAKE, Handshake};
use super::read_log;
use crate::message::response::Connection;
use crate::transport::progress::{Phase, Progress};

/// How many turns hyper's tasks get to hand back a connection whose response has just ended.
const TURNS_TO_RETURN: usize = 8;

type BoxError = Box<dyn StdError + Send + Sync>;

/// What is known once the connection has been made.
pub struct Facts {
    pub connection: Connection,
    pub is_http2: bool,
    pub may_renegotiate: bool,
    pub id: Option<read_log::Id>,
}

/// Why the connector sent nothing.
#[derive(Debug, PartialEq)]
pub enum Declined {
    /// The client's one connection has closed.
    Spent,
    /// The server chose HTTP/1, where the request's header names would lose their spelling.
    NotHttp2,
    /// The server may renegotiate, and the request could not then be sent again by Node.
    MayRenegotiate,
}

impl fmt::Display for Declined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Spent => "the connection is closed",
            Self::MayRenegotiate => "the server may renegotiate",
            Self::NotHttp2 => "the server does not speak HTTP/2",
        })
    }
}

impl StdError for Declined {}

#[derive(Default)]
pub struct Dial {
    /// Taken by the one dial that is allowed.
    opener: Mutex<Option<Opener>>,
    is_accepted: AtomicBool,
    has_begun_tls: AtomicBool,
    facts: OnceLock<Facts>,
}

/// What the dial needs of the exchange for which it is made.
pub struct Opener {
    pub progress: Arc<Progress>,
    pub needs_http2: bool,
    pub avoids_renegotiation: bool,
    pub handshake: Arc<Handshake>,
}

impl Dial {
    pub fn new(opener: Opener) -> Arc<Self> {
        Arc::new(Self { opener: Mutex::new(Some(opener)), ..Self::default() })
    }

    /// Makes this the one dial of the client.
    pub fn attach(self: &Arc<Self>, builder: ClientBuilder) -> ClientBuilder {
        read_log::install();
        let dial = self.clone();
        let layer = tower_layer::layer_fn(move |inner| Connector(Arc::new((Mutex::new(inner), dial.clone()))));
        builder.tls_info(true).connection_verbose(true).connector_layer(layer)
    }

    pub fn facts(&self) -> Option<&Facts> {
        self.facts.get()
    }

    /// Whether the TCP connection has been made. A tunnel or a handshake may still be under way.
    pub fn is_accepted(&self) -> bool {
        self.is_accepted.load(Relaxed)
    }

    pub fn has_begun_tls(&self) -> bool {
        self.has_begun_tls.load(Relaxed)
    }
}

/// Notes that reqwest's dial was woken. The dial has one address and no timer, so the first thing that can wake it is the
/// outcome of the TCP connect. If it is still pending after that, the connection was accepted.
#[derive(Default)]
struct FirstWake {
    has_come: AtomicBool,
    task: AtomicWaker,
}

impl Wake for FirstWake {
    fn wake(self: Arc<Self>) {
        self.has_come.store(true, Relaxed);
        self.task.wake();
    }
}

/// reqwest clones its connector several times for each request. The `Arc` makes that cheap.
struct Connector<S>(Arc<(Mutex<S>, Arc<Dial>)>);

impl<S> Clone for Connector<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<S, R> Service<R> for Connector<S>
where
    S: Service<R, Error = BoxError, Future: Send + 'static>,
    S::Response: connect::Connection + hyper::rt::Write + Unpin + Send,
{
    type Response = S::Response;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<S::Response, BoxError>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        self.0.0.lock().poll_ready(context)
    }

    fn call(&mut self, destination: R) -> Self::Future {
        let (inner, dial) = &*self.0;
        let Some(Opener { progress, needs_http2, avoids_renegotiation, handshake }) = dial.opener.lock().take() else {
            return Box::pin(async {
                for _ in 0..TURNS_TO_RETURN {
                    tokio::task::yield_now().await;
                }
                Err(Declined::Spent.into())
            });
        };
        // tokio would otherwise wake a dial that has used up its task's budget, which `FirstWake` would mistake.
        let connecting = tokio::task::unconstrained(inner.lock().call(destination));
        let mut connecting = Box::pin(HANDSHAKE.scope(handshake.clone(), connecting));
        let dial = dial.clone();
        Box::pin(async move {
            let first_wake = Arc::new(FirstWake::default());
            let waker = Waker::from(first_wake.clone());
            let watching = std::future::poll_fn(|context| {
                first_wake.task.register(context.waker());
                let was_woken = first_wake.has_come.load(Relaxed);
                let outcome = connecting.as_mut().poll(&mut Context::from_waker(&waker));
                if handshake.has_begun() && !dial.has_begun_tls.swap(true, Relaxed) {
                    progress.connected(Phase::Handshaking);
                }
                if was_woken && outcome.is_pending() || dial.has_begun_tls() || matches!(outcome, Poll::Ready(Ok(_))) {
                    dial.is_accepted.store(true, Relaxed);
                }
                outcome
            });
            let mut connection = watching.await?;
            let connected = connect::Connection::connected(&connection);
            let is_http2 = connected.is_negotiated_h2();
            if needs_http2 && !is_http2 {
                return Err(Declined::NotHttp2.into());
            }
            // HTTP/2 forbids renegotiation.
            let may_renegotiate = !is_http2 && handshake.may_renegotiate();
            if may_renegotiate && avoids_renegotiation {
                return Err(Declined::MayRenegotiate.into());
            }
            let id = read_log::identify(&mut connection).await;
            progress.connected(Phase::Connected);
            dial.facts.get_or_init(|| Facts {
                connection: describe(&connected, &handshake),
                is_http2,
                may_renegotiate,
                id,
            });
            Ok(connection)
        })
    }
}

fn describe(connected: &Connected, handshake: &Handshake) -> Connection {
    let mut extras = Extensions::new();
    connected.get_extras(&mut extras);
    let addresses = extras.get::<HttpInfo>();
    Connection {
        remote: addresses.map(HttpInfo::remote_addr),
        local: addresses.map(HttpInfo::local_addr),
        is_reused: Some(false),
        ..handshake.finish(extras.get().and_then(TlsInfo::peer_certificate))
    }
}
