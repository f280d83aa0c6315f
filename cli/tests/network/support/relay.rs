//! Stands between the players and the provider, with the provider's own certificate, to watch,
//! change or cut what passes.

use std::fs;
use std::io::{self, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use paillier_net::tls::Identity;
use rustls::{ServerConnection, StreamOwned};

use super::{Link, Message, PATIENCE, Process, World};

/// One request on its way, and the means to pass it on.
pub(crate) struct Passage<'a> {
    pub(crate) request: Message,
    pub(crate) upstream: &'a mut Link,
}

impl Passage<'_> {
    /// Whether the request begins as given: "PUT /v1/answer".
    pub(crate) fn is(&self, start: &str) -> bool {
        self.request.head.starts_with(start)
    }

    pub(crate) fn token(&self) -> String {
        let (_, rest) = self.request.head.split_once("Bearer ").unwrap();
        rest[..64].to_owned()
    }

    pub(crate) fn forward(&mut self) -> io::Result<Message> {
        self.upstream.send(&self.request.to_bytes())?;
        self.upstream.receive()
    }
}

/// What to send to the player. If that is not a whole response, the connection ends after it.
type Meddler = dyn Fn(&mut Passage) -> io::Result<Vec<u8>> + Send + Sync;

pub(crate) struct Relay {
    address: SocketAddr,
    stopped: Arc<AtomicBool>,
}

impl Relay {
    /// Starts a provider whose invites lead to the relay.
    pub(crate) fn before_provider(
        world: &World,
        flags: &str,
        meddle: impl Fn(&mut Passage) -> io::Result<Vec<u8>> + Send + Sync + 'static,
    ) -> (Self, Process) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            address: listener.local_addr().unwrap(),
            stopped: Arc::default(),
        };
        let provider = world.serve(&format!("{} {flags}", relay.url_flag()));
        let pem = fs::read(world.path("dir/tls.pem")).unwrap();
        let identity = Identity::from_pem(&pem, &pem).unwrap();
        let (upstream, stopped) = (world.address(), relay.stopped.clone());
        let meddle: Arc<Meddler> = Arc::new(meddle);
        thread::spawn(move || {
            let sockets = listener.incoming().flatten();
            for socket in sockets.take_while(|_| !stopped.load(Ordering::SeqCst)) {
                let (identity, meddle) = (identity.clone(), meddle.clone());
                thread::spawn(move || relay_connection(socket, upstream, identity, &*meddle));
            }
        });
        (relay, provider)
    }

    pub(crate) fn url_flag(&self) -> String {
        format!("--url https://{}", self.address)
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

fn relay_connection(
    socket: TcpStream,
    upstream: SocketAddr,
    identity: Identity,
    meddle: &Meddler,
) -> io::Result<()> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    let tls = ServerConnection::new(identity.config).unwrap();
    let mut player = BufReader::new(StreamOwned::new(tls, socket));
    let upstream = &mut Link::open(upstream, identity.pin)?;
    loop {
        let request = Message::read(&mut player)?;
        let response = meddle(&mut Passage { request, upstream })?;
        player.get_mut().write_all(&response)?;
        player.get_mut().flush()?;
        Message::read(&mut &response[..])?;
    }
}
