/**
 * What an admin can configure, as records. Their components are the configuration's keys, and so a public contract.
 *
 * <p>{@link Kind} lists the kinds of entry, and each entry's content is a {@link Spec}. {@link Option} describes a key
 * for the file reader, the console's forms and the API's schema.
 */
package dev.gatehouse.policy.model;
