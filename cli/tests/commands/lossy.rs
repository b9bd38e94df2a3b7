//! A way to the devnet that loses some messages.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::spawn;

use crate::harness::Devnet;

#[derive(Clone, Copy, PartialEq)]
pub enum Loses {
    Requests,
    Replies,
}

/// Returns the option that sends a command this way. It affects the requests that contain `mark`.
pub fn lossy(devnet: &Devnet, loses: Loses, mark: &[u8]) -> String {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let option = format!("--url http://{}", listener.local_addr().unwrap());
    let (target, mark) = (devnet.url.trim_start_matches("http://").to_owned(), mark.to_vec());
    spawn(move || {
        for client in listener.incoming().map(Result::unwrap) {
            let (server, mark) = (TcpStream::connect(&target).unwrap(), mark.clone());
            let is_marked = Arc::new(AtomicBool::new(false));
            let was_marked = is_marked.clone();
            carry(&client, &server, move |bytes| {
                is_marked.fetch_or(bytes.windows(mark.len()).any(|window| window == mark), SeqCst);
                loses == Loses::Requests && is_marked.load(SeqCst)
            });
            carry(&server, &client, move |_| was_marked.load(SeqCst));
        }
    });
    option
}

/// Cuts the connection at the first bytes that are lost.
fn carry(from: &TcpStream, to: &TcpStream, is_lost: impl Fn(&[u8]) -> bool + Send + 'static) {
    let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
    spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            if is_lost(&buffer[..length]) || to.write_all(&buffer[..length]).is_err() {
                break;
            }
        }
        for stream in [from, to] {
            stream.shutdown(Shutdown::Both).ok();
        }
    });
}
