/**
 * The admins' console and the users' account page. Every view is stateless and every bean lives for one request, so any node can serve
 * any page. {@link ConsoleFilter} guards the console's pages, and their beans call the same services as the admin API.
 *
 * <p>This package has what all pages share, and the lists and forms of the configuration's entries. Each task has a package below it.
 */
package dev.gatehouse.console;
