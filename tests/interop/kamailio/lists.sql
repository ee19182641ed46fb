-- For each of forty users an rls-services document (RFC 4826 4), with the list that the test purposes expect.
WITH RECURSIVE users(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM users WHERE n < 40)
INSERT INTO xcap (username, domain, doc, doc_type, etag, source, doc_uri, port)
SELECT 'user' || n, 'home1.net',
  '<rls-services xmlns="urn:ietf:params:xml:ns:rls-services" xmlns:rl="urn:ietf:params:xml:ns:resource-lists">'
  || '<service uri="sip:user' || n || '-list@home1.net"><list>'
  || '<rl:entry uri="sip:user' || n || '@home1.net"/><rl:entry uri="sip:visitor@home2.net"/>'
  || '</list><packages><package>presence</package></packages></service></rls-services>',
  8, 'first', 0, '/xcap-root/rls-services/users/sip:user' || n || '@home1.net/index', 0
FROM users;
