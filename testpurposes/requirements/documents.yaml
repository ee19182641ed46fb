# The documents that requirements cite. One with `events` counts only for an IUT that claims that framework.
# The text of one with `opened: false` was not at hand, so what is said of it has not been held against it.

- { name: RFC 3842, url: "https://www.rfc-editor.org/rfc/rfc3842#section-{clause}" }
- { name: RFC 3265, url: "https://www.rfc-editor.org/rfc/rfc3265#section-{clause}", events: rfc3265 }
- { name: RFC 6665, url: "https://www.rfc-editor.org/rfc/rfc6665#section-{clause}", events: rfc6665 }
- { name: RFC 7621, url: "https://www.rfc-editor.org/rfc/rfc7621#section-{clause}", events: rfc6665 }

# V8.1.0 builds on RFC 3265, and V17.0.0 of its successor on RFC 6665.
- { name: TS 24.406, events: rfc3265 }
- { name: TS 24.606, events: rfc6665 }
# V3.1.1. Its clauses are its test purposes, and each counts only within itself.
- { name: TS 102 891-2 }
# Release 16, annex A.6.
- { name: TS 34.229-1 }
# Known only from what TS 34.229-1 quotes of clause 5.1.2A.1.1.
- { name: TS 24.229, opened: false }
- { name: TS 33.203, opened: false }

# Unsolicited MWI has no standard. This name stands for what Asterisk 22, FreeSWITCH 1.10 and Twinkle 1.10 were seen to
# do, and for what a lamp needs in order to work that way.
- { name: Common practice }

- { name: RFC 3261, url: "https://www.rfc-editor.org/rfc/rfc3261#section-{clause}" }
- { name: RFC 3329, url: "https://www.rfc-editor.org/rfc/rfc3329#section-{clause}" }
- { name: RFC 3581, url: "https://www.rfc-editor.org/rfc/rfc3581#section-{clause}" }
- { name: RFC 3608, url: "https://www.rfc-editor.org/rfc/rfc3608#section-{clause}" }

# An extract without a number or a date, so early that it cites the Internet-Drafts of the RFCs below.
- { name: 3GPP presence draft }
- { name: RFC 3856, url: "https://www.rfc-editor.org/rfc/rfc3856#section-{clause}" }
- { name: RFC 3857, url: "https://www.rfc-editor.org/rfc/rfc3857#section-{clause}" }
- { name: RFC 3858, url: "https://www.rfc-editor.org/rfc/rfc3858#section-{clause}" }
- { name: RFC 3863, url: "https://www.rfc-editor.org/rfc/rfc3863#section-{clause}" }
- { name: RFC 3903, url: "https://www.rfc-editor.org/rfc/rfc3903#section-{clause}" }
- { name: RFC 4660, url: "https://www.rfc-editor.org/rfc/rfc4660#section-{clause}" }
- { name: RFC 4661, url: "https://www.rfc-editor.org/rfc/rfc4661#section-{clause}" }
- { name: RFC 4662, url: "https://www.rfc-editor.org/rfc/rfc4662#section-{clause}" }
- { name: RFC 5263, url: "https://www.rfc-editor.org/rfc/rfc5263#section-{clause}" }
- { name: RFC 2046, url: "https://www.rfc-editor.org/rfc/rfc2046#section-{clause}", opened: false }
- { name: RFC 2387, url: "https://www.rfc-editor.org/rfc/rfc2387#section-{clause}", opened: false }
- { name: XML 1.0, opened: false }
