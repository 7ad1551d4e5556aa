/**
 * The admins' console and the users' account page. Every view is stateless and every bean lives for one request, so any
 * node can serve any page.
 *
 * <p>{@link ConsoleFilter} guards the console's pages. Their beans call the same services as the admin API.
 */
package dev.gatehouse.console;
