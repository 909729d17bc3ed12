//! Gives hickory UDP sockets that are connected to their name server. Only a connected socket learns that nothing listens
//! there. With hickory's own sockets, a server that is down would cost every look-up a whole timeout.

use std::io;
use std::net::SocketAddr;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::future::BoxFuture;
use hickory_resolver::net::runtime::{DnsUdpSocket, RuntimeProvider, TokioHandle, TokioRuntimeProvider, TokioTime};
use tokio::net::UdpSocket;

/// The sockets for one name server.
#[derive(Clone)]
pub struct Sockets {
    tokio: TokioRuntimeProvider,
    /// This is dialled in place of hickory's copy, which has lost the zone of a link-local address.
    server: SocketAddr,
}

impl Sockets {
    pub fn to(server: SocketAddr) -> Self {
        Self { tokio: TokioRuntimeProvider::default(), server }
    }
}

pub struct Connected(UdpSocket);

impl RuntimeProvider for Sockets {
    type Handle = TokioHandle;
    type Timer = TokioTime;
    type Udp = Connected;
    type Tcp = <TokioRuntimeProvider as RuntimeProvider>::Tcp;

    fn create_handle(&self) -> Self::Handle {
        self.tokio.create_handle()
    }

    fn connect_tcp(
        &self,
        _: SocketAddr,
        local: Option<SocketAddr>,
        timeout: Option<Duration>,
    ) -> BoxFuture<'static, io::Result<Self::Tcp>> {
        self.tokio.connect_tcp(self.server, local, timeout)
    }

    fn bind_udp(&self, local: SocketAddr, _: SocketAddr) -> BoxFuture<'static, io::Result<Connected>> {
        let server = self.server;
        Box::pin(async move {
            let socket = UdpSocket::bind(local).await?;
            socket.connect(server).await?;
            Ok(Connected(socket))
        })
    }
}

impl DnsUdpSocket for Connected {
    type Time = TokioTime;

    fn poll_recv_from(&self, context: &mut Context<'_>, buffer: &mut [u8]) -> Poll<io::Result<(usize, SocketAddr)>> {
        DnsUdpSocket::poll_recv_from(&self.0, context, buffer)
    }

    /// Unlike tokio's polling form, its `async` one wakes for an error too.
    fn recv_from<'socket: 'call, 'buffer: 'call, 'call>(
        &'socket self,
        buffer: &'buffer mut [u8],
    ) -> BoxFuture<'call, io::Result<(usize, SocketAddr)>> {
        Box::pin(UdpSocket::recv_from(&self.0, buffer))
    }

    fn poll_send_to(&self, context: &mut Context<'_>, bytes: &[u8], _: SocketAddr) -> Poll<io::Result<usize>> {
        self.0.poll_send(context, bytes)
    }
}
