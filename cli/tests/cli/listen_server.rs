//! What `listen serve` keeps, and what it refuses.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::{Value, json};

use crate::listen_support::{HEAD, Server, TWO_CONDITIONS, stored, test_folder};
use crate::support::Folder;

const ANSWERS: &str = "test.answers/listener-00001.jsonl";

fn abx() -> (Folder, Server) {
    let part = "[[part]]\nmethod = 'abx'\nrepeats = 3\ntraining = false";
    let folder = test_folder(format!("{HEAD}{TWO_CONDITIONS}{part}"));
    let server = Server::start(&folder);
    server.join("p");
    (folder, server)
}

fn answer(trial: usize, choice: &str) -> Value {
    json!({
        "listener": "p", "trial": trial, "response": { "choice": choice },
        "heard_ms": [1000, 1000, 1000], "time_ms": 4000,
    })
}

#[test]
fn an_answer_is_stored_once_and_outlasts_a_kill_in_mid_write() {
    let (folder, server) = abx();
    for _ in 0..2 {
        assert_eq!(server.post("answer", &answer(0, "b")).json()["answered"], 1);
    }
    assert_eq!(server.post("answer", &answer(0, "a")).status, 409);
    assert_eq!(server.post("answer", &answer(2, "a")).status, 409);
    Server::refusal(&folder).says("being served already");
    drop(server);

    folder.write(ANSWERS, [&folder.read(ANSWERS), br#"{"trial":1,"resp"#.as_slice()].concat());
    folder.run("listen results").exits(0);
    let server = Server::start(&folder);
    assert_eq!(server.join("P")["trial"]["index"], 1);
    server.post("answer", &answer(1, "a")).json();
    let lines = stored(&folder);
    assert_eq!(Vec::from_iter(lines[1..].iter().map(|it| &it["response"]["choice"])), ["b", "a"]);
}

#[test]
fn an_answer_that_cannot_be_written_is_not_acknowledged() {
    let (folder, server) = abx();
    let kept = folder.read(ANSWERS);
    std::fs::remove_file(folder.path(ANSWERS)).unwrap();
    assert_eq!(server.post("answer", &answer(0, "a")).status, 500);
    folder.write(ANSWERS, kept);
    assert_eq!(server.post("answer", &answer(0, "b")).json()["answered"], 1);
    assert_eq!(stored(&folder)[1]["response"]["choice"], "b");
}

#[test]
fn a_damaged_line_is_reported_and_left_alone() {
    let (folder, server) = abx();
    server.post("answer", &answer(0, "a")).json();
    drop(server);
    let damaged = String::from_utf8(folder.read(ANSWERS)).unwrap().replace("heard_ms\"", "");
    folder.write(ANSWERS, &damaged);
    Server::refusal(&folder).says("listener-00001.jsonl").says("line 2 is damaged");
    assert_eq!(folder.read(ANSWERS), damaged.as_bytes());
}

#[test]
fn answers_that_are_unheard_or_do_not_fit_are_refused() {
    let (folder, server) = abx();
    for (key, value) in [
        ("heard_ms", json!([1000, 1000, 999])),
        ("heard_ms", json!([1000, 1000])),
        ("response", json!({ "choice": "tie" })),
        ("response", json!({ "scores": [1, 2, 3] })),
        ("trial", json!(-1)),
        ("comment", json!("x".repeat(2001))),
    ] {
        let mut wrong = answer(0, "a");
        wrong[key] = value;
        assert_eq!(server.post("answer", &wrong).status, 400, "{key}");
    }
    assert_eq!(stored(&folder).len(), 1);
}

#[test]
fn only_the_tests_own_files_are_served_and_names_are_not_paths() {
    let (folder, server) = abx();
    assert_eq!(server.get("/app.js").status, 200);
    for path in ["/test.toml", "/../test.toml", "/tones.ts", &format!("/{ANSWERS}"), "/api/join"] {
        assert_eq!(server.get(path).status, 404, "{path}");
    }
    for (listener, trial, file) in [("q", 0, 0), ("p", 3, 0), ("p", 0, 3)] {
        assert_eq!(server.wav(listener, trial, file).status, 404);
    }
    for name in [" ", "a\nb", &"x".repeat(65)] {
        assert_eq!(server.post("join", &json!({ "listener": name })).status, 400, "{name:?}");
    }
    server.join("../up");
    assert_eq!(folder.files(), ["test.answers", "test.stimuli", "test.toml", "tones.ts"]);
}

#[test]
fn other_hosts_and_origins_and_large_requests_are_refused() {
    let (_folder, server) = abx();
    let host = format!("Host: {}\r\n", server.address);
    let json = "Content-Type: application/json\r\n";
    let post =
        |headers: String, status| (format!("POST /api/join HTTP/1.1\r\n{headers}\r\n"), status);
    let large = "x".repeat(40_000);
    for (request, status) in [
        ("GET / HTTP/1.1\r\nHost: localhost:9\r\nSec-Fetch-Site: cross-site\r\n\r\n".into(), 200),
        ("GET / HTTP/1.1\r\n\r\n".into(), 403),
        ("GET / HTTP/1.1\r\nHost: localhost.example\r\n\r\n".into(), 403),
        (format!("GET /app.js HTTP/1.1\r\n{host}Sec-Fetch-Site: same-site\r\n\r\n"), 403),
        post(format!("Host: site.example\r\nOrigin: http://site.example\r\n{json}"), 403),
        post(format!("{host}Origin: http://site.example\r\n{json}"), 403),
        post(format!("{host}Origin: http://127.0.0.1:9\r\n{json}"), 403),
        post(format!("{host}Origin: null\r\n{json}"), 403),
        post(format!("{host}Content-Type: text/plain\r\nContent-Length: 0\r\n"), 415),
        post(format!("{host}{json}Transfer-Encoding: chunked\r\n"), 411),
        post(format!("{host}{json}Content-Length: 40000\r\n\r\n{large}"), 413),
        post(format!("{host}Cookie: {large}\r\n"), 431),
        post(format!("{host}{}", "Cookie: a\r\n".repeat(64)), 431),
        (format!("GET / HTTP/1.1\r\n{host}Cookie: {}\r\n\r\n", &large[..32_000]), 200),
        post(format!("{host}{json}Transfer-Encoding: chunked\r\nContent-Length: 0\r\n"), 411),
        ("\0\r\n\r\n".into(), 400),
    ] {
        assert_eq!(server.send(&request).status, status, "{request:.120}");
    }
}

/// RFC 9112 sections 3.2 and 6.3.
#[test]
fn a_header_that_is_checked_may_come_only_once() {
    let (_folder, server) = abx();
    let body = r#"{"listener":"p"}"#;
    let headers = [
        format!("Host: {}", server.address),
        format!("Origin: http://{}", server.address),
        "Sec-Fetch-Site: same-origin".into(),
        "Content-Type: application/json".into(),
        format!("Content-Length: {}", body.len()),
    ];
    let head = format!("POST /api/join HTTP/1.1\r\n{}\r\n", headers.join("\r\n"));
    assert_eq!(server.send(&format!("{head}\r\n{body}")).status, 200);
    for again in headers.iter().map(String::as_str).chain(["host: site.example"]) {
        assert_eq!(server.send(&format!("{head}{again}\r\n\r\n{body}")).status, 400, "{again}");
    }
}

/// RFC 9110 section 9.3.2.
#[test]
fn head_gets_the_headers_of_get_and_no_body() {
    let (_folder, server) = abx();
    let host = format!("Host: {}\r\n", server.address);
    for (path, headers, status) in [
        ("/", host.clone(), 200),
        ("/app.js", host.clone(), 200),
        ("/missing", host.clone(), 404),
        ("/", "Host: site.example\r\n".into(), 403),
        ("/", host.repeat(2), 400),
        ("/", format!("{host}Cookie: {}\r\n", "x".repeat(40_000)), 431),
    ] {
        let get = server.send(&format!("GET {path} HTTP/1.1\r\n{headers}\r\n"));
        let head = server.send(&format!("HEAD {path} HTTP/1.1\r\n{headers}\r\n"));
        assert_eq!(head.status, status);
        assert_eq!(head.head, get.head);
        assert!(head.body.is_empty() && !get.body.is_empty(), "{status}");
    }
}

#[test]
fn idle_connections_hold_nobody_up_below_the_limit_and_are_closed() {
    let (_folder, server) = abx();
    let mut idle = [(); 2].map(|()| TcpStream::connect(&server.address).unwrap());
    idle[1].write_all(b"GET / HT").unwrap();
    assert_eq!(server.get("/").status, 200);

    // The 33rd connection is served only once the server has ended one of the others.
    let more = [(); 30].map(|()| TcpStream::connect(&server.address).unwrap());
    assert_eq!(server.get("/").status, 200);
    let has_ended = |stream: &TcpStream| {
        stream.set_nonblocking(true).unwrap();
        let peeked = stream.peek(&mut [0]);
        stream.set_nonblocking(false).unwrap();
        peeked.is_ok()
    };
    assert!(idle.iter().chain(&more).any(has_ended));

    let replies = idle.map(|mut stream| {
        let mut reply = String::new();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply
    });
    assert!(replies[0].is_empty() && replies[1].starts_with("HTTP/1.1 408"), "{replies:?}");
}

#[test]
fn another_stream_cannot_take_the_place_of_one_that_listeners_have_heard() {
    let (folder, server) = abx();
    drop(server);
    let heard = folder.read("tones.ts");
    folder.write("tones.ts", include_bytes!("../../assets/demo.ts"));
    Server::refusal(&folder).says("another file");
    folder.write("tones.ts", heard);
    assert_eq!(Server::start(&folder).join("p")["trial"]["index"], 0);
}
