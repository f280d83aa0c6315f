//! Passes TCP through on loopback: as a slow link, or as a CONNECT proxy.

use std::io::{self, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::Message;

pub(crate) struct Forwarder {
    pub(crate) address: SocketAddr,
    /// The heads of the CONNECT requests so far.
    pub(crate) requests: Arc<Mutex<Vec<String>>>,
}

/// One direction of a link, which all its connections share.
struct Lane {
    time_per_byte: Duration,
    free_at: Mutex<Instant>,
}

impl Forwarder {
    /// Carries `bytes_per_second` each way, over all connections together.
    pub(crate) fn slow(target: SocketAddr, bytes_per_second: u32) -> Self {
        Self::start(Duration::from_secs(1) / bytes_per_second, move |_, _| {
            Ok(target)
        })
    }

    /// Leads to `target` whatever host is asked for, if the request has the line `required`.
    pub(crate) fn proxy(target: SocketAddr, required: &'static str) -> Self {
        Self::refusing_with(407, target, required)
    }

    /// A proxy that gives this status to a request without `required`.
    pub(crate) fn refusing_with(refusal: u16, target: SocketAddr, required: &'static str) -> Self {
        Self::start(Duration::ZERO, move |mut client, requests| {
            let head = Message::read(&mut BufReader::new(client))?.head;
            let admitted = head.contains(required);
            requests.lock().unwrap().push(head);
            let code = if admitted { 200 } else { refusal };
            client.write_all(format!("HTTP/1.1 {code} Said\r\n\r\n").as_bytes())?;
            admitted
                .then_some(target)
                .ok_or(io::ErrorKind::Other.into())
        })
    }

    fn start(
        time_per_byte: Duration,
        target: impl Fn(&TcpStream, &Mutex<Vec<String>>) -> io::Result<SocketAddr> + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, requests) = (listener.local_addr().unwrap(), Arc::default());
        let lanes = [(); 2].map(|()| {
            let free_at = Mutex::new(Instant::now());
            Arc::new(Lane {
                time_per_byte,
                free_at,
            })
        });
        let seen = Arc::clone(&requests);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Ok(server) = target(&client, &seen).and_then(TcpStream::connect) else {
                    continue;
                };
                for (lane, ends) in lanes.iter().zip([[&client, &server], [&server, &client]]) {
                    let (lane, [from, to]) =
                        (lane.clone(), ends.map(|end| end.try_clone().unwrap()));
                    thread::spawn(move || {
                        let _ = lane.carry(&from, &to);
                        to.shutdown(Shutdown::Write)
                    });
                }
            }
        });
        Self { address, requests }
    }
}

impl Lane {
    fn carry(&self, mut from: &TcpStream, mut to: &TcpStream) -> io::Result<()> {
        to.set_nodelay(true)?;
        let mut packet = [0; 1024];
        while let length @ 1.. = from.read(&mut packet)? {
            let arrival = {
                let mut free_at = self.free_at.lock().unwrap();
                *free_at = free_at.max(Instant::now()) + self.time_per_byte * length as u32;
                *free_at
            };
            thread::sleep(arrival.saturating_duration_since(Instant::now()));
            to.write_all(&packet[..length])?;
        }
        Ok(())
    }
}
