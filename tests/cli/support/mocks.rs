//! Peers on loopback that share no code with the product: a SIP server, and a way to listen for TCP.

use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use serde_json::Value;

/// A thread that serves a socket until this is dropped.
pub struct Mock {
    pub address: SocketAddr,
    stopping: Arc<AtomicBool>,
    wake: fn(SocketAddr),
    thread: Option<JoinHandle<()>>,
}

impl Mock {
    pub fn udp(mut serve: impl FnMut(&UdpSocket, &[u8], SocketAddr) + Send + 'static) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let wake = |address| drop(UdpSocket::bind("127.0.0.1:0").unwrap().send_to(b"", address));
        Self::start(socket.local_addr().unwrap(), wake, move |stopping| {
            let mut buffer = [0; 8192];
            while let (Ok((length, source)), false) = (socket.recv_from(&mut buffer), stopping.load(Ordering::SeqCst)) {
                serve(&socket, &buffer[..length], source);
            }
        })
    }

    /// Serves each connection, numbered from 0, on a thread of its own.
    pub fn tcp(serve: impl Fn(TcpStream, usize) + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let wake = |address| drop(TcpStream::connect(address));
        Self::start(listener.local_addr().unwrap(), wake, move |stopping| {
            std::thread::scope(|scope| {
                let serve = &serve;
                for (number, stream) in listener.incoming().take_while(|_| !stopping.load(Ordering::SeqCst)).enumerate()
                {
                    scope.spawn(move || serve(stream.unwrap(), number));
                }
            })
        })
    }

    fn start(address: SocketAddr, wake: fn(SocketAddr), work: impl FnOnce(&AtomicBool) + Send + 'static) -> Self {
        let stopping = Arc::new(AtomicBool::new(false));
        let flag = stopping.clone();
        Self { address, stopping, wake, thread: Some(std::thread::spawn(move || work(&flag))) }
    }
}

impl Drop for Mock {
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::SeqCst);
        (self.wake)(self.address);
        let ended = self.thread.take().unwrap().join();
        assert!(ended.is_ok() || std::thread::panicking(), "the mock panicked");
    }
}

/// What a mock has seen.
#[derive(Clone)]
pub struct Log<T>(Arc<Mutex<Vec<T>>>);

impl<T: Clone> Log<T> {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    pub fn add(&self, entry: T) {
        self.0.lock().unwrap().push(entry);
    }

    pub fn all(&self) -> Vec<T> {
        self.0.lock().unwrap().clone()
    }
}

/// A SIP or HTTP message as text.
#[derive(Debug, Clone)]
pub struct Wire(pub String);

impl Wire {
    /// Reads one message from a stream. Empty lines before it are part of it.
    pub fn read(stream: &mut impl std::io::Read) -> Option<Self> {
        let (mut head, mut byte) = (Vec::new(), [0]);
        while !head.ends_with(b"\r\n\r\n") {
            stream.read_exact(&mut byte).ok()?;
            head.extend(byte);
        }
        let head = Self(String::from_utf8(head).ok()?);
        let mut body = vec![0; head.header("Content-Length").parse().unwrap_or(0)];
        stream.read_exact(&mut body).ok()?;
        Some(Self(head.0 + str::from_utf8(&body).ok()?))
    }

    /// The messages in a test purpose's ladder, without retransmissions.
    pub fn of_case(case: &Value) -> Vec<Self> {
        let hops = case["timeline"].as_array().unwrap().iter().filter(|event| event["retransmission"] == false);
        hops.map(|hop| Self(hop["text"].as_str().unwrap().to_owned())).collect()
    }

    pub fn is(&self, start: &str) -> bool {
        self.0.starts_with(start)
    }

    pub fn first_line(&self) -> &str {
        self.0.lines().next().unwrap_or_default()
    }

    pub fn headers(&self, name: &str) -> Vec<&str> {
        let lines = self.0.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.split_once(": "));
        lines.filter(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| value).collect()
    }

    /// Empty if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers(name).first().copied().unwrap_or_default()
    }

    pub fn body(&self) -> &str {
        self.0.split_once("\r\n\r\n").unwrap().1
    }

    /// A response with these further header lines.
    pub fn response(&self, status: &str, more: &str, body: &str) -> String {
        let copied = ["Via", "Record-Route", "From", "Call-ID", "CSeq"]
            .map(|name| self.headers(name).iter().map(|value| format!("{name}: {value}\r\n")).collect::<String>());
        let (copied, to, length) = (copied.concat(), self.tagged_to(), body.len());
        format!("SIP/2.0 {status}\r\n{copied}To: {to}\r\n{more}Content-Length: {length}\r\n\r\n{body}")
    }

    fn tagged_to(&self) -> String {
        format!("{};tag=mock", self.header("To").trim_end_matches(";tag=mock"))
    }

    /// A notifier's part: a 200 to any request, and a NOTIFY after a SUBSCRIBE. `via` is its own Via.
    pub fn served(&self, via: &str) -> Vec<String> {
        if self.is("SIP/2.0") || self.is("ACK") {
            return Vec::new();
        }
        let contact = "Contact: <sip:mock@mock.test>\r\n";
        let accepted = self.response("200 OK", &format!("{contact}Expires: {}\r\n", self.header("Expires")), "");
        if !self.is("SUBSCRIBE") {
            return vec![self.response("200 OK", contact, "")];
        }
        let (call_id, sequence) = (self.header("Call-ID"), self.header("CSeq").trim_end_matches(" SUBSCRIBE"));
        let state = if self.header("Expires") == "0" { "terminated;reason=timeout" } else { "active;expires=60" };
        let notify = format!(
            "NOTIFY {} SIP/2.0\r\nVia: {via};branch=z9hG4bK{sequence}x{call_id}\r\nMax-Forwards: 70\r\n\
             From: {}\r\nTo: {}\r\nCall-ID: {call_id}\r\nCSeq: {sequence} NOTIFY\r\n{contact}\
             Event: message-summary\r\nSubscription-State: {state}\r\n\
             Content-Type: application/simple-message-summary\r\nContent-Length: 22\r\n\r\nMessages-Waiting: no\r\n",
            self.header("Contact").trim_matches(['<', '>']),
            self.tagged_to(),
            self.header("From"),
        );
        vec![accepted, notify]
    }
}

/// A SIP server over UDP that sends what `answer` gives to the source of each message, and logs them all.
pub fn sip_server(mut answer: impl FnMut(&Wire, &str) -> Vec<String> + Send + 'static) -> (Mock, Log<Wire>) {
    let log = Log::new();
    let seen = log.clone();
    let mock = Mock::udp(move |socket, bytes, source| {
        let message = Wire(String::from_utf8_lossy(bytes).into_owned());
        seen.add(message.clone());
        for reply in answer(&message, &format!("SIP/2.0/UDP {}", socket.local_addr().unwrap())) {
            socket.send_to(reply.as_bytes(), source).unwrap();
        }
    });
    (mock, log)
}

#[track_caller]
pub fn first<'a>(messages: &'a [Wire], start: &str) -> &'a Wire {
    messages.iter().find(|message| message.is(start)).unwrap_or_else(|| panic!("no {start} in {messages:#?}"))
}
