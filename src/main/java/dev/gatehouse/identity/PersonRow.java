package dev.gatehouse.identity;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;

@Entity
@Table(name = "person")
public class PersonRow {
    @Id
    String id;

    String idp;

    /** The values that a search looks at, in lower case, each on a line of its own. */
    String names;

    String sealed;

    @Column(name = "seen_at")
    long seenAt;
}
