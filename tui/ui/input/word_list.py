"""The words of the `:` line that cannot be derived from an action's id."""

ENGLISH = {
    # `alert` alone starts a condition.
    "app.alert": "set-alert",
}
"""By id, in place of the derived word."""

SHORT = {
    "app.dealers": "akd",
    "ladder.flatten": "flatten kapat",
}
"""By id, beside the derived words, and for both languages."""

TURKISH_PANES = {
    "watchlist": "takip", "ladder": "derinlik", "tape": "işlemler", "warrants": "varantlar",
    "ticket": "emir", "positions": "pozisyonlar", "orders": "emirler", "flow": "akış",
    "market": "piyasa", "members": "hisseler", "breadth": "yön", "news": "haberler",
    "chart": "grafik", "dealers": "kurumlar", "scanner": "tarama", "alerts": "alarmlar",
    "calculator": "senaryo", "exposure": "risk", "chain": "opsiyonlar", "curve": "vadeler",
    "payoff": "getiri", "review": "karne", "table": "tablo", "heatmap": "ısı-haritası",
}  # fmt: skip

TURKISH = {
    "go": "git", "arrange": "yerleşim",
    "buy": "al", "sell": "sat", "command": "komut", "find": "bul", "zoom": "büyüt",
    "next_account": "sonraki-hesap", "stop_trading": "acil-durdur", "resume_trading": "devam-et",
    "facts": "künye", "account_menu": "hesap-menüsü", "answer": "yanıtla", "refresh": "yenile",
    "connections": "bağlantılar", "messages": "mesajlar", "dismiss": "alarmı-kapat",
    "alert": "alarm-kur", "show_trade": "ekran-işlem", "show_warrants": "ekran-varant",
    "show_market": "ekran-piyasa", "show_account": "ekran-hesap", "show_ladders": "ekran-derinlik",
    "show_own_1": "ekranım-1", "show_own_2": "ekranım-2", "show_own_3": "ekranım-3",
    "show_own_4": "ekranım-4", "workspaces": "ekranlar",
    "split_right": "sağa-böl", "split_down": "aşağı-böl", "change_pane": "paneli-değiştir",
    "swap_pane": "yer-değiştir", "close_pane": "paneli-kaldır", "wider": "genişlet",
    "narrower": "daralt", "taller": "uzat", "save_workspace": "ekranı-kaydet",
    "reset_workspace": "ekranı-sıfırla", "hints": "ipuçları",
    "next_pane": "sonraki-panel", "previous_pane": "önceki-panel", "back": "geri",
    "replay_pause": "tekrar-duraklat", "replay_step": "tekrar-adım", "replay_jump": "tekrar-atla",
    "replay_faster": "tekrar-hızlı", "replay_slower": "tekrar-yavaş", "export": "dışa-aktar",
    "theme": "tema", "palette": "komutlar", "help": "yardım", "quit": "çık",
    "up": "yukarı", "down": "aşağı", "page_up": "sayfa-yukarı", "page_down": "sayfa-aşağı",
    "first": "ilk", "last": "son", "more_columns": "diğer-sütunlar",
    "fewer_columns": "ilk-sütunlar", "columns": "sütunlar",
    "choose": "seç", "add": "ekle", "remove": "çıkar", "lists": "listeler", "sort": "sırala",
    "reverse": "ters-çevir", "move_up": "yukarı-taşı", "move_down": "aşağı-taşı",
    "next_list": "sonraki-liste", "new_list": "yeni-liste", "rename_list": "listeyi-adlandır",
    "delete_list": "listeyi-sil", "all": "hepsi", "scope": "kapsam", "symbol": "sembol",
    "next_field": "sonraki-alan", "previous_field": "önceki-alan", "more": "artır", "less": "azalt",
    "arm": "aktif", "recentre": "ortala", "join_bid": "alışa-yaz", "join_ask": "satışa-yaz",
    "buy_ask": "satıştan-al", "sell_bid": "alışa-sat", "close_half": "yarısını-kapat",
    "break_even": "başabaş", "cancel_level": "kademeyi-iptal", "cancel_buys": "alışları-iptal",
    "cancel_sells": "satışları-iptal", "cancel_all": "hepsini-iptal", "flatten": "kapat",
    "flatten_all": "hepsini-kapat", "stop": "stop", "target": "kâr-al", "trail": "iz",
    "bracket": "zincir", "short": "açığa-satış",
    "next_size": "sonraki-miktar", "previous_size": "önceki-miktar",
    "setup": "ayarlar", "group": "grupla", "pin": "sabitle", "queue": "sıra",
    "filter": "süz", "live": "canlı", "right": "alım-satım", "issuer": "ihraççı", "expiry": "vade",
    "preview": "önizle", "roll": "taşı", "amend": "düzelt", "cancel": "iptal",
    "resolve": "durumunu-belirle", "arm_all": "hepsi-aktif", "details": "ayrıntılar",
    "open_only": "açık-olanlar", "figures": "rakamlar", "next_kind": "sonraki-tür",
    "earlier": "önceki", "later": "sonraki", "longer": "uzun", "shorter": "kısa",
    "period": "periyot", "indicators": "göstergeler", "zoom_in": "yakınlaş", "zoom_out": "uzaklaş",
    "page_back": "geri", "page_forward": "ileri", "oldest": "en-eski", "go_to_day": "güne-git",
    "latest": "en-yeni", "add_level": "seviye-ekle", "remove_level": "seviye-sil",
    "compare": "karşılaştır", "split": "böl", "underlying": "dayanak", "span": "süre",
    "member": "kurum", "next_scan": "sonraki", "scans": "sıralamalar", "kinds": "türler",
    "watch": "takibe-al", "new_filter": "yeni-filtre", "delete_filter": "filtreyi-sil",
    "merge": "birleştir", "basket": "sepet", "rebalance": "dengele",
    "threshold": "eşik", "rearm": "yeniden-kur", "clear": "temizle", "edit": "değiştir",
    "reset": "sıfırla", "next_expiry": "sonraki-vade", "previous_expiry": "önceki-vade",
    "smile": "gülümseme", "centre": "ortala", "higher": "yukarı", "lower": "aşağı",
    "legs": "bacaklar", "next_table": "sonraki-tablo", "days": "günler",
}  # fmt: skip
"""By the action's name, in any pane. An action that is missing goes by its Turkish title."""
