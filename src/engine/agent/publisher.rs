//! The tester as publisher of event state (RFC 3903 4).

use mwi_sip::{Draft, Message, Method};

use super::identifiers::Identifiers;
use super::user_agent::UserAgent;

#[derive(Debug)]
struct Publication {
    entity_tag: String,
    /// The value of the Event header.
    event: Option<String>,
}

#[derive(Debug)]
pub struct Publisher {
    pub(super) agent: UserAgent,
    published: Option<Publication>,
}

impl Publisher {
    pub fn new(agent: UserAgent) -> Self {
        Self { agent, published: None }
    }

    /// The first PUBLISH makes the publication, and a later one changes it.
    pub fn publish(&mut self, ids: &mut Identifiers) -> Draft {
        let mut draft = self.agent.request(Method::Publish, ids);
        if let Some(publication) = &self.published {
            draft.add("SIP-If-Match", &publication.entity_tag);
        }
        draft
    }

    pub fn on_response(&mut self, request: &Message, response: &Message) {
        if response.is_success() && request.method() == Some(Method::Publish) {
            self.published = match response.header("SIP-ETag") {
                Some(tag) if request.number("Expires") != Some(0) => {
                    Some(Publication { entity_tag: tag.to_owned(), event: request.header("Event").map(str::to_owned) })
                }
                _ => None,
            };
        }
    }

    pub fn remove(&mut self, ids: &mut Identifiers) -> Option<Draft> {
        let event = self.published.as_ref()?.event.clone();
        let mut draft = self.publish(ids);
        if let Some(event) = event {
            draft.add("Event", event);
        }
        Some(draft.with("Expires", "0"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::agent::ImsRole;
    use crate::engine::agent::testing::user_agent;
    use crate::model::testing::response;

    #[test]
    fn each_publish_names_the_latest_entity_tag() {
        let (agent, mut ids) = user_agent(ImsRole::Scscf);
        let mut publisher = Publisher::new(agent);
        assert!(publisher.remove(&mut ids).is_none());
        for (earlier, next) in [(None, "one"), (Some("one"), "two")] {
            let request = publisher.publish(&mut ids).with("Event", "presence").build();
            assert_eq!(request.header("SIP-If-Match"), earlier);
            publisher.on_response(&request, &response(&request, 200, &[("SIP-ETag", next)]));
        }
        let last = publisher.remove(&mut ids).unwrap().build();
        assert_eq!(
            ["SIP-If-Match", "Event", "Expires"].map(|name| last.header(name).unwrap()),
            ["two", "presence", "0"]
        );
    }
}
