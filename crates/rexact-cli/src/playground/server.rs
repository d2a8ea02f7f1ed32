//! The HTTP server. It is for one person's browser, and must be of no use to any other page that the browser has open:
//! hence loopback, the token, and the checks of `Host` (against DNS rebinding) and `Origin`.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::{Method, Request, Response, StatusCode, header};
use hyper_util::rt::{TokioIo, TokioTimer};
use rexact::Definitions;
use rexact::frontend::json::{self, Value};
use tokio::sync::Semaphore;

use super::answers::{self, Question};

const MOST_BODY_BYTES: usize = 512 << 10;
const MOST_CONNECTIONS: usize = 64;
const PATIENCE: Duration = Duration::from_secs(30);

type Answer = fn(&Question, &Definitions) -> Result<Value, crate::failure::Failure>;

/// Each path has its own turn, so that a slow analysis never holds up the matching.
const PATHS: [(&str, Answer); 3] =
    [("/match", answers::matches), ("/records", answers::records), ("/analysis", answers::analysis)];

pub struct Server {
    listener: TcpListener,
    site: Site,
}

struct Site {
    port: u16,
    token: String,
    /// What the page starts with.
    start: Value,
    definitions: Definitions,
    turns: [Arc<Semaphore>; PATHS.len()],
}

fn random_text() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}

impl Server {
    pub fn bind(port: u16, start: Value, definitions: Definitions) -> io::Result<Server> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let (port, turns) = (listener.local_addr()?.port(), PATHS.map(|_| Arc::new(Semaphore::new(1))));
        Ok(Server { listener, site: Site { port, token: random_text()?, start, definitions, turns } })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.site.port, self.site.token)
    }

    /// Serves until the process is stopped.
    pub fn run(self) -> io::Result<Infallible> {
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().thread_stack_size(8 << 20).build()?;
        let (site, room) = (Arc::new(self.site), Arc::new(Semaphore::new(MOST_CONNECTIONS)));
        self.listener.set_nonblocking(true)?;
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            loop {
                let (place, site) = (room.clone().acquire_owned().await, site.clone());
                // A connection may have been dropped before its turn came.
                let Ok((stream, _)) = listener.accept().await else { continue };
                let service = hyper::service::service_fn(move |request| {
                    let site = site.clone();
                    async move { Ok::<_, Infallible>(site.respond(request).await.unwrap_or_else(refusal)) }
                });
                let mut connection = hyper::server::conn::http1::Builder::new();
                connection.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
                let served = connection.serve_connection(TokioIo::new(stream), service);
                tokio::spawn(async move { (served.await.ok(), place).0 });
            }
        })
    }
}

type Refusal = (StatusCode, &'static str);

fn response(status: StatusCode, kind: &str, nonce: &str, body: String) -> Response<Full<Bytes>> {
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    );
    let builder = Response::builder()
        .status(status)
        .header(header::CONTENT_TYPE, format!("{kind}; charset=utf-8"))
        .header(header::CONTENT_SECURITY_POLICY, policy)
        .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
        .header(header::REFERRER_POLICY, "same-origin")
        .header(header::CACHE_CONTROL, "no-store");
    builder.body(Full::from(body)).unwrap_or_default()
}

fn refusal((status, cause): Refusal) -> Response<Full<Bytes>> {
    response(status, "text/plain", "none", format!("{cause}\n"))
}

/// In a time that does not tell how much of a guess was right.
fn is_same_secret(given: &str, secret: &str) -> bool {
    given.len() == secret.len()
        && given.bytes().zip(secret.bytes()).fold(0, |differs, (a, b)| differs | (a ^ b)) == 0
}

impl Site {
    fn admit(&self, request: &Request<Incoming>) -> Result<(), Refusal> {
        let is_ours = |host: &[u8]| {
            let is_named = |name: &&str| {
                host == format!("{name}:{}", self.port).as_bytes()
                    || self.port == 80 && host == name.as_bytes()
            };
            ["127.0.0.1", "localhost"].iter().any(is_named)
        };
        let all = |name| request.headers().get_all(name).into_iter().map(|value| value.as_bytes());
        let mut tokens = request
            .uri()
            .query()
            .unwrap_or_default()
            .split('&')
            .filter_map(|pair| pair.strip_prefix("token="));
        if all(header::HOST).count() != 1 || !all(header::HOST).all(is_ours) {
            Err((StatusCode::FORBIDDEN, "this server answers only to its own address"))
        } else if !all(header::ORIGIN).all(|origin| origin.strip_prefix(b"http://").is_some_and(is_ours)) {
            Err((StatusCode::FORBIDDEN, "this server answers only its own page"))
        } else if !tokens.next().is_some_and(|token| is_same_secret(token, &self.token)) {
            Err((
                StatusCode::FORBIDDEN,
                "open the whole address that `rexact playground` printed, with its token",
            ))
        } else {
            Ok(())
        }
    }

    async fn respond(self: Arc<Self>, request: Request<Incoming>) -> Result<Response<Full<Bytes>>, Refusal> {
        const FAULT: Refusal = (StatusCode::INTERNAL_SERVER_ERROR, "an internal fault stopped this request");
        self.admit(&request)?;
        let json = |value: &Value| response(StatusCode::OK, "application/json", "none", json::line(value));
        let index = match (request.method(), request.uri().path()) {
            (&Method::GET, "/") => {
                let nonce = random_text().map_err(|_| FAULT)?;
                let page = include_str!("page.html").replace("NONCE", &nonce);
                let page = page
                    .replace("/* page.css */", include_str!("page.css"))
                    .replace("/* page.js */", include_str!("page.js"));
                return Ok(response(StatusCode::OK, "text/html", &nonce, page));
            }
            (&Method::GET, "/start") => return Ok(json(&self.start)),
            (method, path) => PATHS.iter().position(|known| known.0 == path && method == Method::POST),
        };
        let index = index.ok_or((StatusCode::NOT_FOUND, "there is no such page"))?;
        let body =
            tokio::time::timeout(PATIENCE, Limited::new(request.into_body(), MOST_BODY_BYTES).collect())
                .await;
        let body =
            match body.map_err(|_| (StatusCode::REQUEST_TIMEOUT, "the request was too long in coming"))? {
                Ok(body) => body.to_bytes(),
                Err(error) if error.is::<LengthLimitError>() => {
                    return Err((
                        StatusCode::PAYLOAD_TOO_LARGE,
                        "the pattern and the sample may have 512 KiB together",
                    ));
                }
                Err(_) => return Err((StatusCode::BAD_REQUEST, "the request was cut short")),
            };
        let question = Question::parse(&body)
            .ok_or((StatusCode::BAD_REQUEST, "expected JSON with `pattern`, `options` and `sample`"))?;
        // If the page has asked anew in the meantime, the connection is closed and this is dropped here.
        let turn = self.turns[index].clone().acquire_owned().await;
        let work = move || {
            (
                PATHS[index].1(&question, &self.definitions)
                    .unwrap_or_else(|failure| question.error(failure)),
                turn,
            )
                .0
        };
        tokio::task::spawn_blocking(work).await.map(|answer| json(&answer)).map_err(|_| FAULT)
    }
}
