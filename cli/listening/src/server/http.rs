//! Just enough HTTP/1.1 for a browser on the same machine: one bounded request a connection.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

/// Roomy, because browsers send every cookie that any other local server has set.
const MAX_HEAD_BYTES: usize = 32 * 1024;
const MAX_BODY_BYTES: usize = 32 * 1024;
/// A browser opens six at most. Any more than this wait their turn.
const MAX_CONNECTIONS: usize = 32;
/// For a whole request to arrive, and for each part of a reply to be taken.
const TIMEOUT: Duration = Duration::from_secs(10);

/// Nothing is cached or sniffed, and other sites can neither frame nor embed anything.
const FIXED_HEADERS: &str = "Connection: close\r\n\
    Cache-Control: no-store\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Content-Security-Policy: default-src 'none'; script-src 'self'; connect-src 'self'; \
    style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'\r\n";

pub struct Request {
    pub method: String,
    /// Without the query.
    pub path: String,
    pub body: Vec<u8>,
}

#[derive(Clone, Copy)]
pub enum Status {
    Ok,
    BadRequest,
    Forbidden,
    NotFound,
    Timeout,
    Conflict,
    LengthRequired,
    BodyTooLarge,
    WrongType,
    HeadTooLarge,
    ServerError,
}

impl Status {
    fn line(self) -> &'static str {
        match self {
            Self::Ok => "200 OK",
            Self::BadRequest => "400 Bad Request",
            Self::Forbidden => "403 Forbidden",
            Self::NotFound => "404 Not Found",
            Self::Timeout => "408 Request Timeout",
            Self::Conflict => "409 Conflict",
            Self::LengthRequired => "411 Length Required",
            Self::BodyTooLarge => "413 Content Too Large",
            Self::WrongType => "415 Unsupported Media Type",
            Self::HeadTooLarge => "431 Request Header Fields Too Large",
            Self::ServerError => "500 Internal Server Error",
        }
    }

    /// A refusal that gives its reason.
    pub fn because(self, reason: impl ToString) -> Reply {
        Reply {
            status: self,
            ..Reply::ok("text/plain; charset=utf-8", reason.to_string().into_bytes())
        }
    }
}

pub struct Reply {
    status: Status,
    content_type: &'static str,
    body: Cow<'static, [u8]>,
}

impl Reply {
    pub fn ok(content_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status: Status::Ok, content_type, body: body.into() }
    }
}

/// Answers requests until the process ends.
pub fn serve(listener: &TcpListener, handler: impl Fn(&Request) -> Result<Reply, Reply> + Sync) {
    let work = || {
        for connection in listener.incoming() {
            match connection {
                // A browser that goes away in mid-reply is no fault of the test.
                Ok(stream) => drop(converse(stream, &handler)),
                // Out of descriptors, most likely, until another connection closes.
                Err(_) => thread::sleep(Duration::from_millis(100)),
            }
        }
    };
    thread::scope(|scope| (0..MAX_CONNECTIONS).for_each(|_| drop(scope.spawn(work))));
}

fn converse(
    mut stream: TcpStream,
    handler: impl Fn(&Request) -> Result<Reply, Reply>,
) -> io::Result<()> {
    let deadline = Instant::now() + TIMEOUT;
    // Browsers open spare connections, and would take a refusal for the reply to their next request.
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.peek(&mut [0])?;
    let request = read_request(&mut Until(deadline, &stream));
    let (Ok(reply) | Err(reply)) = request.and_then(|request| handler(&request));
    let head = format!(
        "HTTP/1.1 {}\r\nContent-Type: {}\r\nContent-Length: {}\r\n{FIXED_HEADERS}\r\n",
        reply.status.line(),
        reply.content_type,
        reply.body.len()
    );
    stream.set_write_timeout(Some(TIMEOUT))?;
    stream.set_nodelay(true)?;
    stream.write_all(head.as_bytes())?;
    stream.write_all(&reply.body)?;
    stream.shutdown(Shutdown::Write)?;
    // Closing on unread bytes would reset the connection and lose the reply (RFC 9112 section 9.6).
    io::copy(&mut Until(deadline, &stream), &mut io::sink()).map(drop)
}

/// Reads fail after a deadline, however slowly the bytes trickle in.
struct Until<'a>(Instant, &'a TcpStream);

impl Read for Until<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A timeout of zero is itself an error.
        self.1.set_read_timeout(Some(self.0.saturating_duration_since(Instant::now())))?;
        self.1.read(buffer)
    }
}

fn read_request(stream: &mut impl Read) -> Result<Request, Reply> {
    let unfinished = || Status::Timeout.because("the request did not arrive whole");
    let too_large = || Status::HeadTooLarge.because("the request's headers are too large");
    let (mut buffer, mut filled) = (vec![0; MAX_HEAD_BYTES], 0);
    while filled < buffer.len() {
        let read = stream.read(&mut buffer[filled..]).ok().filter(|&count| count > 0);
        filled += read.ok_or_else(unfinished)?;
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut head = httparse::Request::new(&mut headers);
        let head_bytes = match head.parse(&buffer[..filled]) {
            Ok(httparse::Status::Complete(length)) => length,
            Ok(httparse::Status::Partial) => continue,
            Err(httparse::Error::TooManyHeaders) => break,
            Err(error) => return Err(Status::BadRequest.because(error)),
        };
        let method = head.method.unwrap_or_default().to_owned();
        let path = head.path.and_then(|path| path.split('?').next()).unwrap_or_default().to_owned();
        check_origin(&head, &path)?;
        let mut body = vec![0; body_length(&head)?];
        (&buffer[head_bytes..filled])
            .chain(stream)
            .read_exact(&mut body)
            .map_err(|_| unfinished())?;
        return Ok(Request { method, path, body });
    }
    Err(too_large())
}

fn header<'a>(head: &httparse::Request<'_, 'a>, name: &str) -> Option<Cow<'a, str>> {
    let found = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
    found.map(|header| String::from_utf8_lossy(header.value))
}

/// Any site that the listener visits can make their browser call this server.
fn check_origin(head: &httparse::Request, path: &str) -> Result<(), Reply> {
    // A site that points its own name at this machine passes the test of Origin, but not of Host.
    // Any port will do, so that a tunnel works.
    let host = header(head, "host").unwrap_or_default().to_ascii_lowercase();
    let (name, port) = host.split_once(':').unwrap_or((&host, "80"));
    let local = matches!(name, "127.0.0.1" | "localhost") && port.parse::<u16>().is_ok();
    let own_origin = header(head, "origin").is_none_or(|origin| origin == format!("http://{host}"));
    // Another site may link to the page, and do nothing else.
    let own_site = path == "/"
        || header(head, "sec-fetch-site")
            .is_none_or(|site| site == "same-origin" || site == "none");
    if local && own_origin && own_site {
        Ok(())
    } else {
        Err(Status::Forbidden.because("only the test's own page at 127.0.0.1 may ask for this"))
    }
}

fn body_length(head: &httparse::Request) -> Result<usize, Reply> {
    if head.method != Some("POST") {
        return Ok(0);
    }
    // No form can send this type, and no other site's script can without asking first.
    if !header(head, "content-type").is_some_and(|kind| kind.starts_with("application/json")) {
        return Err(Status::WrongType.because("send application/json"));
    }
    match header(head, "content-length").and_then(|length| length.parse().ok()) {
        Some(length @ ..=MAX_BODY_BYTES) => Ok(length),
        Some(_) => {
            Err(Status::BodyTooLarge.because(format!("send {MAX_BODY_BYTES} bytes at most")))
        }
        None => Err(Status::LengthRequired.because("send Content-Length")),
    }
}
