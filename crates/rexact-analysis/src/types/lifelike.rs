//! Examples that look like the values of a real log.

use crate::Inferred;

/// Words that a field's name or its definition's may hold, and values that such a field may have.
const KINDS: &[(&str, &[&str])] = &[
    (
        "time timestamp date ts datestamp httpdate syslogtimestamp",
        &[
            "2031-03-09T08:15:02.104Z",
            "2031-03-09 08:15:02,104",
            "2031-03-09T08:15:02",
            "2031-03-09 08:15:02.104 UTC",
            "2031-03-09 08:15:02",
            "2031/03/09 08:15:02",
            "09/Mar/2031:08:15:02 +0100",
            "09/Mar/2031:08:15:02.104",
            "Sun Mar 09 08:15:02 2031",
            "Sun, 09 Mar 2031 08:15:02 +0100",
            "Mar  9 08:15:02",
            "0309 08:15:02.104377",
            "2031-03-09",
            "03/09/2031",
            "08:15:02.104",
            "08:15:02",
        ],
    ),
    ("host hostname iporhost logsource server domain", &["web1.example.com", "web1", "192.0.2.7"]),
    ("ip ipv4 ipv6 clientip backendip addr address client", &["192.0.2.7", "2001:db8::7"]),
    ("mac", &["00:00:5e:00:53:2a"]),
    ("uuid", &["3f2b8c1e-7a4d-4e0b-9c55-1d2e3f4a5b6c"]),
    ("email emailaddress", &["ada@example.com"]),
    ("uri url referrer referer", &["https://example.com/a?b=1", "\"https://example.com/\"", "/index.html"]),
    ("path request file unixpath uripath", &["/index.html", "/var/log/app.log", "server.go"]),
    ("agent", &["curl/8.5.0", "\"curl/8.5.0\""]),
    ("method verb", &["GET", "POST"]),
    ("level loglevel severity", &["INFO", "ERROR", "info", "error"]),
    ("status response", &["200", "404"]),
    ("port clientport", &["443", "50214"]),
    ("pid tid bytes size", &["4121"]),
    ("logger class", &["com.example.shop.Cart"]),
    ("user username auth ident", &["ada", "-"]),
    ("program prog", &["sshd", "cron"]),
    ("message msg", &["disk is full"]),
    ("version httpversion", &["1.1", "2.0.4"]),
];

/// Up to three values of the type. A small type has none, as its own values say more.
pub fn lifelike(inferred: &Inferred) -> Vec<String> {
    let values = &inferred.values;
    let definition = inferred.written.strip_prefix("%{").and_then(|name| name.strip_suffix('}'));
    let names = [&inferred.name, definition.unwrap_or_default()].map(str::to_ascii_lowercase);
    let is_named = |words: &str| {
        let mut parts = names.iter().flat_map(|name| name.split(|c: char| !c.is_ascii_alphanumeric()));
        parts.any(|part| words.split(' ').any(|word| word == part))
    };
    // A type that takes a whole time or address, and no word, is about such things whatever its name.
    let is_narrow = ["abc", "123", "1.5"].iter().all(|word| !values.contains(word));
    let named = KINDS.iter().filter(|kind| is_named(kind.0)).flat_map(|kind| kind.1);
    let telling = KINDS[..6].iter().flat_map(|kind| kind.1).filter(|value| is_narrow && value.len() > 7);
    let mut found: Vec<String> = Vec::new();
    for value in named.chain(telling).filter(|value| values.contains(value)) {
        if found.len() < 3 && !found.iter().any(|other| other == value) {
            found.push((*value).to_owned());
        }
    }
    if values.words(8).is_some() { Vec::new() } else { found }
}
