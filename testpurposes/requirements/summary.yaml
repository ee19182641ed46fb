# What a message summary says, and when it is sent.

- id: summary-follows-subscribe
  role: notifier
  topic: summary
  statement: >-
    Right after it has accepted a SUBSCRIBE or a refresh, the notifier sends the current summary of the account: the
    status line and any counts tell what the mailbox holds.
  sources:
    - { document: RFC 3842, clause: "3.8", keyword: 1, force: must }
    - { document: RFC 3265, clause: "3.1.6.2", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.2.1.2", keyword: 1, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_014", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_019", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_020", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_021", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_022", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_023", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_024", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_025", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_026", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_027", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_028", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_029", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_030", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_031", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_032", force: must }

- id: summary-change-notified
  role: notifier
  topic: summary
  statement: When the number of new or old messages of an account changes, each of its active subscribers gets a NOTIFY.
  sources:
    - { document: RFC 3842, clause: "3.8", keyword: 3, force: should }
    - { document: RFC 3265, clause: "3.2.2", keyword: 2, force: should }
    - { document: RFC 6665, clause: "4.2.2", keyword: 2, force: should }
    - { document: TS 102 891-2, clause: "MWI_N03_025", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_026", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_027", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_028", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_029", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_030", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_031", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_032", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_002", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_004", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_006", force: must }

- id: summary-is-true
  role: notifier
  topic: summary
  statement: >-
    A summary tells what the subscriber's own mailbox holds: the status line whether messages wait, and each summary
    line the totals of its class.
  sources:
    - { document: RFC 3842, clause: "3.5", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_025", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_026", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_027", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_028", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_029", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_030", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_031", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_032", force: must }
  binds: >-
    A NOTIFY for a change is only recommended, but one that is sent sets the lamp. The clause defines what its lines
    mean, and a false one shows the user the wrong state.

- id: summary-counts-old-and-urgent
  role: notifier
  topic: summary
  statement: >-
    The old count of a summary line has the messages that are no longer new, and the pair in brackets the urgent ones
    among the new and the old. The messaging system decides what is old and what is urgent.
  sources:
    - { document: RFC 3842, clause: "3.5", force: stated }

- id: summary-only-for-own-changes
  role: notifier
  topic: summary
  statement: >-
    A subscription is notified of changes to its own account, so a message for another account is no cause for a NOTIFY.
  sources:
    - { document: RFC 3842, clause: "3.8", force: stated }

- id: summary-is-default-type
  role: notifier
  topic: summary
  statement: >-
    A SUBSCRIBE for message summaries that has no Accept is served as if it accepted application/simple-message-summary.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 2, force: must }

- id: summary-syntax
  role: notifier
  topic: syntax
  statement: >-
    A message summary follows its grammar: a status line, then perhaps the account, summary lines and blocks of message
    headers, each line ending in CRLF.
  sources:
    - { document: RFC 3842, clause: "5.2", force: must, form: grammar }
    - { document: TS 24.406, clause: "4.6", force: must }
    - { document: TS 24.606, clause: "4.6", force: stated }

- id: summary-class-names
  role: notifier
  topic: summary
  statement: >-
    A summary line names the class of its messages: voice-message, video-message, fax-message, pager-message,
    multimedia-message, text-message or none.
  sources:
    - { document: TS 24.406, clause: "4.6", force: must }
    - { document: TS 24.606, clause: "4.6", force: stated }
    - { document: RFC 3842, clause: "3.5", force: stated }
  gap: A line with another name breaks the grammar too, and is reported under summary-syntax.

- id: summary-account-without-brackets
  role: notifier
  topic: syntax
  statement: The URI in Message-Account has no angle brackets around it.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 4, force: must }

- id: summary-count-limit
  role: notifier
  topic: syntax
  statement: No count in a summary is above 4294967295.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 5, force: must }
    - { document: RFC 3842, clause: "5.2", keyword: 1, force: must }

- id: summary-names-account-of-group
  role: notifier
  topic: summary
  statement: >-
    If the subscription is to an alias or to a group of accounts, each summary says in Message-Account which account it
    is about.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 3, force: must }
    - { document: RFC 3842, clause: "3.8", keyword: 4, force: must }

- id: summary-has-account-line
  role: notifier
  topic: summary
  statement: An AS whose PICS claims the account line sends Message-Account with the URI of the served user.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_020", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_023", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_026", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_030", force: must }

- id: summary-account-is-own
  role: notifier
  topic: summary
  statement: A Message-Account line, where there is one, names the account that the summary is about.
  sources:
    - { document: RFC 3842, clause: "3.5", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_014", force: must }
  binds: A subscriber with several accounts assigns the summary by this line, so a wrong one lights the wrong lamp.

- id: summary-has-count-line
  role: notifier
  topic: summary
  statement: >-
    An AS whose PICS claims summary lines sends one for the class of a waiting message, and a new message raises its new
    count by one.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_021", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_024", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_027", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_031", force: must }

- id: summary-has-message-headers
  role: notifier
  topic: summary
  statement: >-
    An AS whose PICS claims message headers describes a new message by To, From, Message-ID and Message-Context in the
    NOTIFY for it.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_028", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_032", force: must }

- id: message-headers-allowed
  role: notifier
  topic: summary
  statement: After the counts, a summary may have headers that describe newly added messages, or have none.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 7, force: may }
  style: more-message-headers

- id: first-summary-without-headers
  role: notifier
  topic: summary
  statement: The first NOTIFY of a subscription has no message headers.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 8, force: must }
    - { document: RFC 3842, clause: "3.8", keyword: 2, force: must }

- id: message-headers-only-for-new
  role: notifier
  topic: summary
  statement: Message headers describe only messages that were added since the previous NOTIFY of that subscription.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 9, force: must }

- id: message-headers-meaning
  role: notifier
  topic: summary
  statement: >-
    Where a message is described, To is the identity that it was left for, From its sender, Subject its topic, Date its
    time, Priority its priority, Message-ID its unique name and Message-Context its class.
  sources:
    - { document: TS 24.406, clause: "4.6", force: must }
    - { document: TS 24.606, clause: "4.6", force: stated }

- id: message-headers-configurable
  role: notifier
  topic: summary
  statement: A messaging system that sends message headers lets an administrator choose which.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 10, force: must }
  not_visible: It is a property of the configuration, which no message shows.

- id: notifying-keeps-message-new
  role: notifier
  topic: summary
  statement: A message does not become old merely because a NOTIFY has told of it.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 11, force: must }

- id: urgency-and-class-are-free
  role: notifier
  topic: summary
  statement: The messaging system may decide in any way whether a message is urgent, and which class it has.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 12, force: may }
    - { document: RFC 3842, clause: "3.5", keyword: 13, force: may }
  unproven: The PICS claims the classes, and the test purposes for a class rest on that claim.

- id: message-context-as-hint
  role: notifier
  topic: summary
  statement: A system that takes Internet mail uses the Message-Context header of a mail as a hint at its class.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 14, force: should }
  gap: No action leaves a message by mail.

- id: notify-may-be-held
  role: notifier
  topic: delivery
  statement: >-
    While a mailbox changes fast, the notifier may hold NOTIFYs back for seconds or minutes and send only the latest.
  sources:
    - { document: RFC 3842, clause: "3.11", keyword: 1, force: may }
  style: held-notify

- id: notify-rate-limit
  role: notifier
  topic: delivery
  statement: The notifier sends no more than one NOTIFY a second.
  sources:
    - { document: RFC 3842, clause: "3.11", keyword: 2, force: should }

- id: state-agent-allowed
  role: notifier
  topic: summary
  statement: A service may gather the NOTIFYs of many notifiers and sum them up.
  sources:
    - { document: RFC 3842, clause: "3.12", keyword: 2, force: may }
  not_visible: To a subscriber such a service looks like any other notifier.
