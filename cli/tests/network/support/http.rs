//! HTTP/1.1 over TLS by hand, so that a test can send what `join` never would.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};

use paillier_net::digest::Digest;
use paillier_net::tls;
use rustls::{ClientConnection, StreamOwned};

use super::PATIENCE;

/// A request or a response.
#[derive(Clone, Debug)]
pub(crate) struct Message {
    /// The first line and the headers but for Content-Length, each with its line end.
    pub(crate) head: String,
    pub(crate) body: Vec<u8>,
}

impl Message {
    pub(crate) fn read(stream: &mut impl BufRead) -> io::Result<Self> {
        let (mut head, mut length) = (String::new(), 0);
        loop {
            let mut line = String::new();
            if stream.read_line(&mut line)? == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            match line.to_lowercase().strip_prefix("content-length:") {
                Some(number) => length = number.trim().parse().unwrap(),
                None if line == "\r\n" => break,
                None => head += &line,
            }
        }
        let mut body = Vec::new();
        if (stream.take(length).read_to_end(&mut body)? as u64) < length {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        Ok(Self { head, body })
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let head = format!("{}Content-Length: {}\r\n\r\n", self.head, self.body.len());
        [head.as_bytes(), &self.body].concat()
    }

    pub(crate) fn code(&self) -> u16 {
        self.head["HTTP/1.1 ".len()..][..3].parse().unwrap()
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub(crate) fn is(&self, code: u16, text: &str) {
        assert_eq!(self.code(), code, "{}", self.text());
        assert!(
            self.text().contains(text),
            "no {text:?} in {:?}",
            self.text()
        );
    }
}

/// A connection to a provider.
pub(crate) struct Link(BufReader<StreamOwned<ClientConnection, TcpStream>>);

impl Link {
    pub(crate) fn open(address: SocketAddr, pin: Digest) -> io::Result<Self> {
        let socket = TcpStream::connect(address)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.set_write_timeout(Some(PATIENCE))?;
        let config = tls::pinned_client(pin).unwrap();
        let tls = ClientConnection::new(config.into(), address.ip().into()).unwrap();
        Ok(Self(BufReader::new(StreamOwned::new(tls, socket))))
    }

    pub(crate) fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.get_mut().write_all(bytes)?;
        self.0.get_mut().flush()
    }

    pub(crate) fn receive(&mut self) -> io::Result<Message> {
        Message::read(&mut self.0)
    }

    pub(crate) fn exchange(&mut self, bytes: &[u8]) -> Message {
        self.send(bytes).unwrap();
        self.receive().unwrap()
    }

    #[track_caller]
    pub(crate) fn is_closed_by_provider(&mut self) {
        Self::ends(&mut self.0);
    }

    /// Reads until the other side closes the stream, and fails if it never does.
    #[track_caller]
    pub(crate) fn ends(stream: &mut impl Read) {
        let error = stream
            .read_to_end(&mut Vec::new())
            .err()
            .map(|error| error.kind());
        assert!(
            !matches!(error, Some(ErrorKind::WouldBlock | ErrorKind::TimedOut)),
            "still open"
        );
    }
}
