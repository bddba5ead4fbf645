export { type ErrorCode, LocalServerError, OptionError } from './core/errors.js'
export type { AsymmetricMatcher, ExpectedText } from './core/expected.js'
export { type Lifecycle, type ServerHandle, withServer } from './core/lifecycle.js'
export type { LogLevel } from './core/log.js'
export { unusedPort, unusedPorts } from './core/ports.js'
export type { ServerOptions } from './core/socket-server.js'
export type { WaitOptions } from './core/waits.js'
export type {
  DynamodbServerOptions,
  MysqlServerOptions,
  PostgresServerOptions,
  RabbitmqServerOptions,
  RedisServerOptions,
} from './databases/options.js'
export {
  type DynamodbClientConfig,
  DynamodbServer,
  MysqlServer,
  PostgresServer,
  RabbitmqServer,
  RedisServer,
} from './databases/servers.js'
export { FtpServer } from './ftp/ftp-server.js'
export type { FtpLogin, FtpServerOptions } from './ftp/options.js'
export type { RecordMode, ReplayOptions } from './har/options.js'
export { AppServer, type AppServerOptions } from './http/app-server.js'
export type { App, FetchHandler, NodeListener } from './http/apps/app.js'
export { ContentServer, type ContentServerOptions } from './http/content-server.js'
export type { CorsOption } from './http/cors.js'
export type { ContentOptions } from './http/default-reply.js'
export type { HttpServerOptions } from './http/options.js'
export type { Compression } from './http/reply/compress.js'
export {
  type Chunk,
  Chunked,
  type ChunkList,
  type Content,
  chunks,
  type ReplyContext,
  type StreamSource,
} from './http/reply/content.js'
export type { Fault } from './http/reply/faults.js'
export type { ReplyHeaders } from './http/reply/headers.js'
export type { ServerSentEvent } from './http/reply/sse.js'
export type { RecordedRequest, RecordedResponse, RequestJson, TlsDetails } from './http/request.js'
export { type Responder, type RespondOptions, respond } from './http/respond.js'
export type { Conditions, ExpectedValue } from './http/routes/conditions.js'
export type { Gate } from './http/routes/gate.js'
export type { GraphqlCondition } from './http/routes/graphql-check.js'
export type { Mountable } from './http/routes/mounts.js'
export type { Path } from './http/routes/path-pattern.js'
export type { RequestMatch } from './http/routes/request-match.js'
export type { Route } from './http/routes/route.js'
export type {
  HandlerReply,
  OperationRouteData,
  RateLimit,
  RouteData,
  RouteHandler,
  RouteReply,
  WebSocketRouteData,
} from './http/routes/route-data.js'
export type { WebSocketClose, WebSocketConnection } from './http/websocket/connection.js'
export type { WebSocketMatch } from './http/websocket/match.js'
export type { WebSocketContent, WebSocketMessage } from './http/websocket/message.js'
export type { WebSocketRoute } from './http/websocket/route.js'
export type { WebSocketSettings } from './http/websocket/route-data.js'
export type { HttpsOptions } from './https/options.js'
export {
  SecureAppServer,
  type SecureAppServerOptions,
  SecureContentServer,
  type SecureContentServerOptions,
} from './https/secure-servers.js'
export { Inspector, type InspectorOptions } from './inspector/inspector.js'
export type { BlockedCall, BlockedMatch } from './network/blocked.js'
export { FakeNetwork } from './network/fake-network.js'
export type { FakeNetworkOptions, RedirectTarget } from './network/options.js'
export type { OpenApiOptions } from './openapi/options.js'
export { Executor } from './process/executor.js'
export { ensureProcess, getProcess, listProcesses, type NamedProcess, terminateProcess } from './process/named/api.js'
export type {
  EnsureProcessOptions,
  ExecutorOptions,
  HttpCheck,
  PollOptions,
  ProcessContext,
  ReadyChecks,
  StateOptions,
} from './process/options.js'
export { waitUntilReady } from './process/wait-until-ready.js'
export type { RunnerHooks } from './runners/find-hooks.js'
export { useServer } from './runners/use-server.js'
export type { ExecReply } from './sftp/exec-script.js'
export type { SftpLogin, SftpServerOptions } from './sftp/options.js'
export { SftpServer } from './sftp/sftp-server.js'
export type { SmtpFailure } from './smtp/failures.js'
export type { MessageMatch } from './smtp/match.js'
export type { SmtpAttachment, SmtpMessage, SmtpMessageJson } from './smtp/message.js'
export type { SmtpLogin, SmtpServerOptions, SmtpSettings } from './smtp/options.js'
export { SmtpServer } from './smtp/smtp-server.js'
export type { StaticServerOptions } from './static/options.js'
export { StaticServer } from './static/static-server.js'
export type { KeyAndCert } from './tls/generate.js'
export type { BadCertificate, CertificateOptions, PemSource, TlsVersion } from './tls/options.js'
export type { TrustEnv } from './tls/trust-files.js'
export type { TrustHelpers } from './tls/trust-helpers.js'
export type { FileFailure } from './transfer/failures.js'
export type { UploadMatch } from './transfer/match.js'
export type { FileServerOptions } from './transfer/options.js'
export type { FileOperation, FileUpload } from './transfer/records.js'
export type { FileContent, FileDetails, ServerFiles } from './transfer/server-files.js'
