# MWI without a subscription. These requirements are checked only for an IUT whose profile claims it, by `iut.mwi`.

- id: unsolicited-accepted
  role: subscriber
  topic: unsolicited
  statement: >-
    A phone that is set up for unsolicited MWI accepts a summary outside any subscription, whether Subscription-State is
    missing, active or terminated, and whether To names the user's domain or the phone's own host.
  sources:
    - { document: Common practice, clause: "for phones", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and a phone that refuses the form which its server
    sends never learns of a message.

- id: unsolicited-shown
  role: subscriber
  topic: unsolicited
  statement: A phone that is set up for unsolicited MWI lights and clears its lamp as the latest such summary says.
  sources:
    - { document: Common practice, clause: "for phones", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and the lamp is all that such a NOTIFY is for.

- id: unsolicited-lines-apart
  role: subscriber
  topic: unsolicited
  statement: An unsolicited summary for one line, or for a line that the phone lacks, does not change what another shows.
  sources:
    - { document: Common practice, clause: "for phones", force: stated }

- id: unsolicited-change-told
  role: notifier
  topic: unsolicited
  statement: A server with unsolicited MWI sends the new summary when a message is left, heard or deleted.
  sources:
    - { document: Common practice, clause: "for servers", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and a phone that does not subscribe has no other
    way to learn of the change.

- id: unsolicited-state-at-registration
  role: notifier
  topic: unsolicited
  statement: A server with unsolicited MWI sends the current summary to a phone that has just registered.
  sources:
    - { document: Common practice, clause: "for servers", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and a phone that was switched off would otherwise
    stay dark over a waiting message.

- id: unsolicited-to-each-contact
  role: notifier
  topic: unsolicited
  statement: An unsolicited summary goes to each Contact that the user has registered, also to one that is new.
  sources:
    - { document: Common practice, clause: "for servers", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and the lamp of a device that is left out is wrong.

- id: unsolicited-not-to-removed-contact
  role: notifier
  topic: unsolicited
  statement: No unsolicited summary goes to a Contact whose registration has ended.
  sources:
    - { document: Common practice, clause: "for servers", force: stated }

- id: unsolicited-goes-on
  role: notifier
  topic: unsolicited
  statement: Unsolicited summaries go on after one was answered 500, and after a restart of the server.
  sources:
    - { document: Common practice, clause: "for servers", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and a phone that has no subscription to renew
    cannot tell that its server has stopped.

- id: unsolicited-recognisable
  role: notifier
  topic: unsolicited
  statement: >-
    An unsolicited summary names the package message-summary, and has the type application/simple-message-summary.
  sources:
    - { document: Common practice, clause: "for servers", force: stated }
  binds: >-
    No standard asks for this, but the profile claims unsolicited MWI, and these two headers are all that tells a phone
    what a NOTIFY outside any subscription is about.
