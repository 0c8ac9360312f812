/** What the text of an error says about its cause. Most servers pass on a message, and neither its class nor its stack. */

const anyOf = (patterns: readonly RegExp[], flags = ""): RegExp =>
  new RegExp(patterns.map(({ source }) => source).join("|"), flags);

/** What runtimes say of a slip in the code. Each matches enough of the message to tell two slips apart. */
const PROGRAMMING_ERROR = anyOf([
  // V8
  /Cannot (read|set) propert(y '[^']*'|ies) of (undefined|null)( \((reading|setting) '[^']*'\))?/,
  /Cannot (destructure property '[^']*'|convert undefined or null to object|use 'in' operator|mix BigInt)/,
  /Cannot (create|assign to read only) property '[^']*'|Cannot convert [^\n]{1,40} to (a BigInt|primitive value)/,
  /Cannot access '[^']*' before initialization|Assignment to constant variable|Converting circular structure/,
  /[\w$.)\]]{1,80} is not (a function|a constructor|(async )?iterable)\b/,
  /Maximum call stack size exceeded|Invalid (array|string|typed array) length|Invalid count value/,
  /Reduce of empty array with no initial value|Do not know how to serialize a BigInt|digits argument must be between/,
  /The "\w+" (argument|property) must be (of type|an instance of) [^\n]{0,120}Received (undefined|null)/,
  // JavaScriptCore
  /(undefined|null) is not an object( \(evaluating '[^']*'\))?|Can't find variable: \S+/,
  /Attempted to assign to readonly property|Right side of assignment cannot be destructured/,
  /reduce of empty array with no initial value|Array (length|size) (must be|is not) a|JSON\.stringify cannot serialize/,
  /repeat argument must be greater than|\w+\(\) argument must be between \d|Spread syntax requires \.\.\.iterable/,
  /Object\.\w+ requires that input parameter not be null|The "[\w[\]]+" property must be of type \w+, got undefined/,
  // Python
  /'\w+' object (has no attribute '\w+'|is not (subscriptable|iterable|callable)|cannot be interpreted|does not support)/,
  /(list|tuple|string) (assignment )?index out of range|(list|string|tuple) indices must be integers|pop from (an )?empty/,
  /unsupported operand type\(s\)|can only concatenate \w+|not supported between instances of|unhashable type: /,
  /\w+\(\) (missing \d+ required|got an unexpected keyword|takes \d+ positional|(arg|iterable argument) is (an )?empty)/,
  /name '\w+' is not defined|referenced before assignment|cannot access local variable|maximum recursion depth exceeded/,
  /(not enough|too many) values to unpack|object of type '\w+' has no len|Object of type \w+ is not JSON serializable/,
  /Error executing tool \S+ (float |integer )?(division|modulo)( or modulo)? by zero/,
  // Go
  /runtime error: [a-z][^\n[]*|interface conversion: [^\n]*|assignment to entry in nil map|goroutine \d+ \[running\]/,
  // Java
  /Cannot (invoke|read field|load from \w+ array|read the array length)[^\n]{0,200} is null/,
  /Index -?\d+ out of bounds for length \d+|String index out of range|class \S+ cannot be cast to class|\/ by zero/,
  /\b(NullPointer|ClassCast|\w*IndexOutOfBounds|Arithmetic|ConcurrentModification|NegativeArraySize)Exception\b/,
  // .NET
  /Object reference not set to an instance of an object|Index was (outside the bounds of the array|out of range)/,
  /Unable to cast object of type|Attempted to divide by zero|Sequence contains no (matching )?element/,
  /Nullable object must have a value|Value cannot be null\. \(Parameter|was not present in the dictionary/,
  /\b(NullReference|IndexOutOfRange|InvalidCast|DivideByZero|ArgumentNull|StackOverflow)Exception\b|StackOverflowError/,
]);

/** Only with the name of their class, since a tool may well say "x is not defined" of a user's formula. */
const NAMED_ERROR =
  /\b(Type|Reference|Attribute|Name|Index|Key|ZeroDivision|UnboundLocal|Recursion|Assertion)Error( \[\w+\])?(: |\()[^\n]*/;

/** The whole of a message, as the SDKs pass on a `ReferenceError`. */
const UNDEFINED_NAME = /^(MCP error -?\d+: )?(Error: )?[a-z_$][\w$]* is not defined$/;

/** The machine's doing: no network, no key, no program to run. */
const SURROUNDINGS = anyOf(
  [
    /fetch failed|failed to fetch|unable to connect|network|socket|getaddrinfo|\bdns\b|no such host|dial tcp|offline/,
    /\bE(CONN\w+|NOTFOUND|AI_\w+|NETUNREACH|HOSTUNREACH|TIMEDOUT|ACCES|PERM|PIPE)\b|timed? ?out|unreachable|unavailable/,
    /(not|n't|cannot|failed to|no|error) (\w+ )?(connect|reach)|connection (\w+ )?(refused|error|failed|closed|reset)/,
    /api[ _-]?(key|token)|access[ _-]?token|(invalid|missing|no|expired) token\b|_(TOKEN|KEY|SECRET)\b|credential/,
    /unauthori[sz]ed|authenticat|forbidden|log(ged)? ?in\b|permission|access denied|rate limit|quota|\b(40[13]|429|50[234])\b/,
    /environment variable|not (been )?(configured|installed|initiali[sz]ed|running|enabled|available|set\b)/,
  ],
  "i",
);

const NOT_FOUND = anyOf(
  [
    /not[ _-]?found|no such|(not|n't) exist|\bE(NOENT|ISDIR|NOTDIR|EXIST)\b|\b404\b|already exists|is a directory|not a (file|directory)/,
    /(not|n't|cannot|unable to|failed to) (be )?(find|locate|resolve|open)|\bno [\w -]{1,40} (found|with|named|for|match)/,
    /\bunknown (?!error)\w+|\bno (active|open|current) |invalid[ _](\w+ )?cursor|cursor is invalid/,
  ],
  "i",
);

const INVALID = anyOf(
  [
    /invalid|validation|not (a )?valid|malformed|unsupported|not (supported|allowed)|unrecogni[sz]ed|out of range|illegal/,
    /\b(must|should|has to|needs? to|cannot|can't|may not) (not )?(be|have|contain|match|start|provide|specify|include)\b/,
    /\brequire[ds]\b|missing|\bexpected\b|at least|too (short|long|small|big|large|many|few)|is empty|please (provide|specify)/,
    /unexpected (token|end|character|identifier)|(parse|syntax) ?error|(not|n't|cannot|failed to|unable to) parse|by zero/,
  ],
  "i",
);

/** Python's way of saying that a variable of the environment is not set. */
const MISSING_VARIABLE = /KeyError\W+[A-Z][A-Z\d_]{3,}'/;

/** `TypeError`s by which the platform refuses a value. */
const REFUSED_BY_PLATFORM =
  /Invalid URL|cannot be parsed as a URL|URL is invalid|Failed to parse URL|ERR_INVALID_(URL|ARG_VALUE)/;

export type Cause = "surroundings" | "not-found" | "invalid";

/** What a tool's own error is about, if it is any of the usual things. */
export function findCause(text: string): Cause | undefined {
  // A validator's report quotes the names of properties, such as "timeout" or "apiKey".
  if (/input validation error|invalid arguments|validation errors? for /i.test(text)) return "invalid";
  if (SURROUNDINGS.test(text) || MISSING_VARIABLE.test(text)) return "surroundings";
  if (NOT_FOUND.test(text)) return "not-found";
  return INVALID.test(text) || REFUSED_BY_PLATFORM.test(text) ? "invalid" : undefined;
}

/** The part of a text that shows a programming error, if any does. */
export function findProgrammingError(text: string): string | undefined {
  const certain = PROGRAMMING_ERROR.exec(text) ?? UNDEFINED_NAME.exec(text);
  if (certain) return certain[0];
  const [named] = NAMED_ERROR.exec(text) ?? [];
  if (named === undefined || REFUSED_BY_PLATFORM.test(named)) return undefined;
  // `fetch` throws a TypeError when there is no network, and Python code often a KeyError for "not found".
  const cause = findCause(named);
  return cause === "surroundings" || cause === "not-found" ? undefined : named;
}
