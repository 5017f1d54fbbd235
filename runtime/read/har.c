// HTTP Archive files, as browsers and crawlers export them. An entry's site is the page that it
// belongs to, or else its referrer. Pages may be described after their entries, so entries are
// kept, without their bodies, until the end.
#include "runtime/read/json.h"
#include "runtime/read/request.h"

#include <strings.h>

typedef enum {
    PAGE_ID,
    PAGE_TITLE,
    ENTRY_PAGE,
    ENTRY_TIME,
    ENTRY_URL,
    ENTRY_METHOD,
    ENTRY_STATUS,
    ENTRY_BODY_SIZE,
    ENTRY_TRANSFER_SIZE,
    ENTRY_CONTENT_SIZE,
    ENTRY_TYPE,
    ENTRY_REDIRECT,
    HEADER_NAME,
    HEADER_VALUE,
    ENTRY_REFERRER,
    ENTRY_DESTINATION,
    FIELDS
} Field;

// Keys from the top, each after a slash; an array adds an empty one.
#define PAGE "/log/pages/"
#define ENTRY "/log/entries/"
#define HEADER ENTRY "/request/headers/"

static const char *const paths[ENTRY_REFERRER] = {
    [PAGE_ID] = PAGE "/id",
    [PAGE_TITLE] = PAGE "/title",
    [ENTRY_PAGE] = ENTRY "/pageref",
    [ENTRY_TIME] = ENTRY "/time",
    [ENTRY_URL] = ENTRY "/request/url",
    [ENTRY_METHOD] = ENTRY "/request/method",
    [ENTRY_STATUS] = ENTRY "/response/status",
    [ENTRY_BODY_SIZE] = ENTRY "/response/bodySize",
    [ENTRY_TRANSFER_SIZE] = ENTRY "/response/_transferSize",
    [ENTRY_CONTENT_SIZE] = ENTRY "/response/content/size",
    [ENTRY_TYPE] = ENTRY "/response/content/mimeType",
    [ENTRY_REDIRECT] = ENTRY "/response/redirectURL",
    [HEADER_NAME] = HEADER "/name",
    [HEADER_VALUE] = HEADER "/value",
};

enum { DEEPEST_PATH = 7, LONGEST_KEY = 32, NO_PAGE = -1 };

typedef struct {
    int page;
    bool is_document;   // as far as is known
    bool is_navigation; // surely a page's own document, and not a frame's
    Text redirect;
    Request request; // its page is the referrer
} Entry;

typedef struct {
    Intake *intake;
    Json *json;
    char path[DEEPEST_PATH * (LONGEST_KEY + 1)];
    size_t path_lengths[DEEPEST_PATH + 1]; // at each depth
    bool has_entries;
    Buffer fields[FIELDS];
    Strings *texts;
    Strings *page_ids;  // numbers the pages
    VECTOR(Text) pages; // their URLs
    VECTOR(Entry) entries;
} Har;

static Text field(const Har *har, Field which) {
    return (Text){har->fields[which].bytes, har->fields[which].length};
}

static void set_field(Har *har, Field which, Text text) {
    har->fields[which].length = 0;
    buffer_append(&har->fields[which], text.bytes, text.length);
}

static void clear_fields(Har *har, Field first, Field last) {
    for (Field which = first; which <= last; which++)
        set_field(har, which, text_of(""));
}

static Text kept(const Har *har, Field which) {
    return strings_text(har->texts, strings_intern(har->texts, field(har, which)));
}

static int find_page(Har *har, Text id) {
    int page = (int)strings_intern(har->page_ids, id);
    while (har->pages.count <= page)
        PUSH(har->intake->heap, har->pages, text_of(""));
    return page;
}

static bool is_web_url(Text text) {
    return (text_starts_with(text, "http://") || text_starts_with(text, "https://")) &&
           !memchr(text.bytes, ' ', text.length);
}

// Chrome gives a page's URL as its title.
static void end_page(Har *har) {
    int page = find_page(har, field(har, PAGE_ID));
    if (is_web_url(field(har, PAGE_TITLE)))
        har->pages.items[page] = kept(har, PAGE_TITLE);
}

static void end_header(Har *har) {
    if (strcasecmp(har->fields[HEADER_NAME].bytes, "referer") == 0)
        set_field(har, ENTRY_REFERRER, field(har, HEADER_VALUE));
    if (strcasecmp(har->fields[HEADER_NAME].bytes, "sec-fetch-dest") == 0)
        set_field(har, ENTRY_DESTINATION, field(har, HEADER_VALUE));
    clear_fields(har, HEADER_NAME, HEADER_VALUE);
}

static void end_entry(Har *har) {
    Field size = ENTRY_BODY_SIZE;
    while (size < ENTRY_CONTENT_SIZE && !is_digit(har->fields[size].bytes[0]))
        size++;
    Text type = field(har, ENTRY_TYPE);
    bool is_html = memmem(type.bytes, type.length, "html", 4);
    Text destination = field(har, ENTRY_DESTINATION);
    Entry entry = {
        .page = field(har, ENTRY_PAGE).length ? find_page(har, field(har, ENTRY_PAGE)) : NO_PAGE,
        .is_document = !type.length || is_html || field(har, ENTRY_REDIRECT).length,
        .is_navigation = destination.length ? text_equal(destination, text_of("document"))
                                            : is_html && !field(har, ENTRY_REFERRER).length,
        .redirect = kept(har, ENTRY_REDIRECT),
        .request = {.page = kept(har, ENTRY_REFERRER),
                    .url = kept(har, ENTRY_URL),
                    .bytes = kept(har, size),
                    .latency = kept(har, ENTRY_TIME),
                    .method = kept(har, ENTRY_METHOD),
                    .status = kept(har, ENTRY_STATUS)},
    };
    PUSH(har->intake->heap, har->entries, entry);
}

static void set_key(Har *har, int depth, Text key) {
    char *slash = har->path + har->path_lengths[depth - 1];
    if (key.length > LONGEST_KEY)
        key = text_of("?");
    *slash = '/';
    memcpy(slash + 1, key.bytes, key.length);
    har->path_lengths[depth] = har->path_lengths[depth - 1] + 1 + key.length;
}

static void end_object(Har *har, Text path) {
    if (text_equal(path, text_of(HEADER))) {
        end_header(har);
        return;
    }
    if (text_equal(path, text_of(PAGE)))
        end_page(har);
    else if (text_equal(path, text_of(ENTRY)))
        end_entry(har);
    else
        return;
    clear_fields(har, 0, FIELDS - 1);
}

static void visit(void *self, const JsonEvent *event) {
    Har *har = self;
    if (event->depth > DEEPEST_PATH)
        return;
    Text path = {har->path, har->path_lengths[event->depth]};
    if (event->kind == JSON_KEY) {
        set_key(har, event->depth, event->text);
    } else if (event->kind == JSON_ARRAY && event->depth < DEEPEST_PATH) {
        har->has_entries |= text_equal(path, text_of("/log/entries"));
        set_key(har, event->depth + 1, text_of(""));
    } else if (event->kind == JSON_END) {
        end_object(har, path);
    } else if (event->kind == JSON_STRING || event->kind == JSON_LITERAL) {
        for (Field which = 0; which < COUNT_OF(paths); which++)
            if (text_equal(path, text_of(paths[which])))
                set_field(har, which, event->text);
    }
}

static Har *har_of(Intake *intake) {
    if (!intake->state) {
        Har *har = intake->state = NEW(intake->heap, Har);
        *har = (Har){.intake = intake,
                     .json = json_create(intake->heap, visit, har),
                     .texts = strings_create(intake->heap),
                     .page_ids = strings_create(intake->heap)};
        for (Field which = 0; which < FIELDS; which++)
            har->fields[which].heap = intake->heap;
        clear_fields(har, 0, FIELDS - 1);
    }
    return intake->state;
}

static void parse_har(Intake *intake, Text block) {
    json_parse_document(har_of(intake)->json, intake->ledger, block);
}

// A page is where its first request led. If that is no document, its referrer tells, since
// recording may have begun late; but it may also be the last page's parting beacon, so a navigation
// overrules.
static void locate_page(Text *page, bool *is_guess, const Entry *entry) {
    if (!page->length || (*is_guess && entry->is_navigation)) {
        *is_guess = !entry->is_document && !entry->is_navigation && entry->request.page.length;
        *page = *is_guess ? entry->request.page : entry->request.url;
    }
    if (text_equal(*page, entry->request.url) && is_web_url(entry->redirect))
        *page = entry->redirect;
}

static void finish_har(Intake *intake) {
    Har *har = har_of(intake);
    json_finish_document(har->json, intake->ledger);
    if (!har->has_entries)
        ledger_fail(intake->ledger, NULL,
                    "this is not a HAR file: it has no log.entries\nhint: export one from the "
                    "network panel of a browser's developer tools");
    bool *guesses = NEW_ARRAY(intake->heap, bool, har->pages.count);
    FOR_EACH(entry, har->entries) {
        if (entry->page != NO_PAGE)
            locate_page(&har->pages.items[entry->page], &guesses[entry->page], entry);
    }
    FOR_EACH(entry, har->entries) {
        if (entry->page != NO_PAGE)
            entry->request.page = har->pages.items[entry->page];
        request_add(intake, &entry->request, NULL);
    }
}

static bool recognise_har(const Sample *sample) {
    if (path_has_extension(sample->path, "har"))
        return true;
    Text rest = sample->text;
    static const char *const opening[] = {"{", "\"log\"", ":", "{"};
    for (int i = 0; i < COUNT_OF(opening); i++) {
        rest = text_between(json_skip_space(rest), text_end(rest));
        if (!text_starts_with(rest, opening[i]))
            return false;
        rest = text_between(rest.bytes + strlen(opening[i]), text_end(rest));
    }
    return true;
}

const Format format_har = {
    .name = "har",
    .sharing = SHARING_NONE,
    .is_log = true,
    .recognise = recognise_har,
    .prepare = request_prepare,
    .cut = json_cut,
    .parse = parse_har,
    .finish = finish_har,
};
