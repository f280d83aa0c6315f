//! Sockets, TLS and HTTP/1.1, on threads that do no big-number work and touch no file.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::Router;
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use rustls::ServerConfig;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::runtime::{self, Runtime};
use tokio::sync::Semaphore;
use tokio_rustls::TlsAcceptor;
use tower_service::Service;

use super::gate::Pass;
use super::routes::{Shared, router};
use crate::limits::MAX_HEAD_BYTES;

const NETWORK_THREADS: usize = 2;
/// After a restart every player connects at once.
const BACKLOG: u32 = 4096;
/// All that a connection holds of the shared broadcast, encrypted and not yet sent.
const SEND_BUFFER_BYTES: usize = 32 * 1024;
const PAUSE_AFTER_ACCEPT_ERROR: Duration = Duration::from_millis(50);

/// A listening socket whose connections queue up until [`Listener::serve`].
pub(super) struct Listener {
    pub(super) address: SocketAddr,
    socket: TcpListener,
    runtime: Runtime,
}

impl Listener {
    pub(super) fn bind(address: SocketAddr) -> Result<Self> {
        let runtime = runtime::Builder::new_multi_thread()
            .worker_threads(NETWORK_THREADS)
            .enable_all()
            .build()?;
        let socket = runtime
            .block_on(async { listen(address) })
            .with_context(|| format!("cannot listen on {address}"))?;
        Ok(Self {
            address: socket.local_addr()?,
            socket,
            runtime,
        })
    }

    /// Answers requests until the returned runtime is dropped.
    pub(super) fn serve(self, tls: Arc<ServerConfig>, shared: Arc<Shared>) -> Runtime {
        self.runtime.spawn(accept(self.socket, tls.into(), shared));
        self.runtime
    }
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4()?,
        SocketAddr::V6(_) => TcpSocket::new_v6()?,
    };
    // Frees the port of a killed provider at once. On Windows it would let others share the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

async fn accept(socket: TcpListener, tls: TlsAcceptor, shared: Arc<Shared>) {
    let (gate, timeout, routes) = (&shared.gate, shared.timeout, router(shared.clone()));
    let room = Arc::new(Semaphore::new(gate.socket_limit()));
    while let Ok(place) = room.clone().acquire_owned().await {
        let Ok((stream, peer)) = socket.accept().await else {
            tokio::time::sleep(PAUSE_AFTER_ACCEPT_ERROR).await;
            continue;
        };
        let pass = Arc::new(gate.admit(peer.ip()));
        let (tls, routes) = (tls.clone(), routes.clone());
        tokio::spawn(async move {
            // However a connection ends, it is the player who tries again.
            tokio::select! {
                _ = converse(stream, tls, routes, &pass) => {}
                () = pass.revoked(timeout) => {}
            }
            drop(place);
        });
    }
}

async fn converse(
    stream: TcpStream,
    tls: TlsAcceptor,
    routes: Router,
    pass: &Arc<Pass>,
) -> Result<()> {
    stream.set_nodelay(true)?;
    let mut stream = tls.accept(stream).await?;
    stream.get_mut().1.set_buffer_limit(Some(SEND_BUFFER_BYTES));

    let service = service_fn(|mut request: Request<Incoming>| {
        request.extensions_mut().insert(pass.clone());
        routes.clone().call(request)
    });
    http1::Builder::new()
        // The pass keeps the time.
        .header_read_timeout(None)
        .max_buf_size(MAX_HEAD_BYTES)
        // Without it, hyper may copy the broadcast for each connection.
        .writev(true)
        .serve_connection(TokioIo::new(stream), service)
        .await?;
    Ok(())
}
