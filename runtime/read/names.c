#include "runtime/read/names.h"

#include "base/vector.h"
#include "runtime/read/cells.h"

// Lists are words with a space after each, best first.
typedef struct {
    const char *synonyms;
    const char *loose;
} Role;

static const Role roles[] = {
    {"src source from origin ", "sender start u node1 vertex1 id1 i "},
    {"dst target to dest destination tgt ", "receiver recipient end sink v node2 vertex2 id2 j "},
    {"weight distance dist ",
     "weights cost length wt w km miles metres meters value count strength score rating "
     "similarity capacity amount duration frequency "},
    {"", "id node vertex nodeid vertexid name "},
    {"site referer referrer firstparty ",
     "page pageurl toplevelurl siteurl website pagedomain sitedomain initiator source src from "},
    {"host hostname thirdparty ",
     "requesturl url requesthost requestdomain request uri domain target dst to "},
    {"bytes ", "size bodysize contentlength transfersize "},
    {"latency ", "elapsed duration responsetime ms "},
    {"", "tag label class category verdict "},
};

static const char fillers[] = "id ids node nodes vertex name ";

static const char times[] = "time timestamp ts date datetime year month day created updated ";
static const char labels[] = "id key index idx type label kind sign status code port ";

// Beside those above.
static const char common[] =
    "edge edges link parent child head tail subject predicate object relation relationship user "
    "item group member person people friend follower followee followed following employee manager "
    "author coauthor paper citing cited caller callee actor movie character customer product "
    "package dependency city airport station stop country gene protein account address email "
    "first second left right column col field row unnamed number no description title text "
    "string int float rank depth component community colour color core metric triangles total "
    "pairs coefficient betweenness closeness degree quelle ziel von nach gewicht cible poids "
    "origen destino peso winner loser buyer seller teacher student doctor patient lender borrower "
    "predator prey departure arrival drug disease supplier client payer payee owner mentor mentee "
    "reviewer voter candidate investor company advisor advisee donor ";

static bool is_capital(char c) {
    return c >= 'A' && c <= 'Z';
}

static bool is_small(char c) {
    return (c >= 'a' && c <= 'z') || (c & 0x80);
}

Name name_of(Text text) {
    Name name = {0};
    size_t length = 0;
    char before = ' ';
    for (size_t at = 0; at < text.length; at++) {
        char c = text.bytes[at];
        if (length && (c == ':' || c == '(' || c == '['))
            break;
        if (length > NAME_BYTES - 4)
            return (Name){"? "};
        bool in_word = is_capital(c) || is_small(c) || is_digit(c);
        bool splits =
            !in_word || is_digit(c) != is_digit(before) || (is_capital(c) && is_small(before));
        if (splits && length && name.words[length - 1] != ' ')
            name.words[length++] = ' ';
        if (in_word)
            name.words[length++] = (char)(is_capital(c) ? c - 'A' + 'a' : c);
        before = c;
    }
    if (length && name.words[length - 1] != ' ')
        name.words[length] = ' ';
    return name;
}

// From 1; 0 if the list lacks it.
static int position_in(const char *list, Text word) {
    Text rest = text_of(list);
    for (int position = 1; word.length && rest.length; position++)
        if (text_equal(word_next(&rest), word))
            return position;
    return 0;
}

// The words run together, but for those in `dropped`.
static Name joined(const Name *name, const char *dropped) {
    Name whole = {0};
    size_t length = 0;
    for (Text rest = text_of(name->words), word; (word = word_next(&rest)).length;) {
        if (!position_in(dropped, word)) {
            memcpy(whole.words + length, word.bytes, word.length);
            length += word.length;
        }
    }
    return whole;
}

static int position_of_name(const char *list, const Name *name) {
    Name whole = joined(name, "");
    Name core = joined(name, fillers);
    int position = position_in(list, text_of(whole.words));
    return position ? position : position_in(list, text_of(core.words));
}

static bool has_word_in(const char *list, const Name *name) {
    for (Text rest = text_of(name->words), word; (word = word_next(&rest)).length;)
        if (position_in(list, word))
            return true;
    return false;
}

// A column named "cost" plays the role of a weight, but one named "u" is only what it says.
static const Role *role_of(const Name *column) {
    for (const Role *role = roles; role < roles + COUNT_OF(roles); role++)
        if (position_of_name(role->synonyms, column))
            return role;
    for (const Role *role = roles + 2; role < roles + COUNT_OF(roles); role++)
        if (position_of_name(role->loose, column))
            return role;
    return NULL;
}

bool name_is_end(const Name *column, int end) {
    return role_of(column) == &roles[end];
}

int name_fit(const Name *column, const Name *header) {
    Name wanted = joined(column, "");
    Name found = joined(header, "");
    if (found.words[0] && strcmp(wanted.words, found.words) == 0)
        return FIT_EXACT;
    const Role *role = role_of(column);
    if (!role)
        return 0;
    int position = position_of_name(role->synonyms, header);
    if (position)
        return 2 * FIT_SYNONYM - position;
    position = position_of_name(role->loose, header);
    if (position)
        return FIT_SYNONYM - position;
    if (has_word_in(times, header)) // from_date is no source
        return 0;
    const char *edge_end = role == &roles[0] ? "start " : role == &roles[1] ? "end " : "";
    return has_word_in(role->synonyms, header) || has_word_in(edge_end, header);
}

static bool is_common_word(Text word) {
    for (const Role *role = roles; role < roles + COUNT_OF(roles); role++)
        if (position_in(role->synonyms, word) || position_in(role->loose, word))
            return true;
    return position_in(common, word) || position_in(times, word) || position_in(labels, word) ||
           position_in(fillers, word);
}

bool name_is_common(const Name *name) {
    bool telling = false;
    for (Text rest = text_of(name->words), word; (word = word_next(&rest)).length;) {
        if (word.length == 1 || is_digit(word.bytes[0]))
            continue;
        if (!is_common_word(word)) {
            Name whole = joined(name, "");
            return is_common_word(text_of(whole.words));
        }
        telling = true;
    }
    return telling;
}

bool name_is_time(const Name *name) {
    return has_word_in(times, name);
}

bool name_is_bookkeeping(const Name *name) {
    return name_is_time(name) || has_word_in(labels, name);
}

bool name_is_index(const Name *name) {
    Name whole = joined(name, "");
    return !whole.words[0] ||
           position_in("unnamed unnamed0  index idx level0 ", text_of(whole.words));
}

bool names_are_pair(const Name *first, const Name *second) {
    size_t length = strlen(first->words);
    if (length < 4 || length != strlen(second->words))
        return false;
    size_t at = 0;
    while (at < length && first->words[at] == second->words[at])
        at++;
    return at > 0 && at < length && first->words[at - 1] == ' ' && first->words[at + 1] == ' ' &&
           strchr("1a", first->words[at]) && second->words[at] == first->words[at] + 1 &&
           strcmp(first->words + at + 1, second->words + at + 1) == 0;
}
