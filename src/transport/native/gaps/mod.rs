//! Everything that exists only because reqwest hides something. Each part can go once reqwest has the API beside it.
//!
//! | Gap | Workaround | The API that would close it |
//! |---|---|---|
//! | Which connection a request got | `connector`: a client for each connection, and our own pool | A connection handle on the response, or a custom connector |
//! | When the TCP connection is made, before a tunnel | `connector`: watches for the first wake of the dial | A custom connector |
//! | What a connection reads before a final head | `read_log`: listens to reqwest's verbose log | A `connector_layer` that may wrap the connection, or hyper's `on_informational` |
//! | When TLS begins, the chain, resumption, and who asks for our certificate | `handshake`: rustls's callbacks take notes | `TlsInfo` with the whole session, behind a proxy too |
//! | The version of TLS and the cipher suite | `suites`: each suite reports that it was chosen | The same |
//! | The kind of a parse, tunnel or SOCKS error | `messages`: matches their words | Public error types, with their sources |
//! | The status of a refused CONNECT | `proxies`: asks again with a forwarded CONNECT | The status in `TunnelError` |
//! | Whether a SOCKS proxy needs its login | `proxies`: after a failure, greets the proxy itself | A SOCKS client that offers both |
//! | When an upload has left the TLS layer | `flush`: makes hyper flush | A future for the end of the request |
//!
//! __test__/transport/reqwest-gaps.test.js has a test for each row and for each message. They fail if
//! an upgrade changes what a workaround relies on.

pub mod connector;
pub mod flush;
pub mod handshake;
pub mod messages;
pub mod proxies;
pub mod read_log;
mod suites;
